"""What the demo and the manual play to each family: a lock, and then input that could spoil it."""

from dataclasses import replace

from tiadc.converter import Converter
from tiadc.spec import Spec
from tiadc.suite import SIGNALS
from tiadc_lab.demo.story import Scene, Story, play

SPECTRAL = "spectral-12", {"adc.channels": 4}
CHOPPER = "full-12", {"corrector.structure": "dual"}
_RADIO = SIGNALS["OFDM"] + SIGNALS["64-QAM"].filtered(lambda frequency: 0.5)
_MISLEADING = "PAM4 at fs/2 baud"
_JUMP = 0.005  # samples


def spectral_story() -> Story:
    converter = Converter.drawn(12, channels=4, seed=3)
    first, second, *others = converter.skew
    jumped = replace(converter, skew=(first, second + _JUMP, *others))
    scenes = [
        Scene("OFDM and 64-QAM", converter, _RADIO, 1 << 21),
        Scene("silence", converter, SIGNALS["silence"], 1 << 19),
        Scene("PAM4", converter, SIGNALS[_MISLEADING], 1 << 19),
        Scene("the carriers, after a jump in skew", jumped, _RADIO, 3 << 19),
    ]
    return play("spectral-12 with four channels, from reset", Spec.load(*SPECTRAL), scenes)


def chopper_story() -> Story:
    converter = Converter.drawn(12, channels=2, seed=1)
    scenes = [
        Scene(name, converter, SIGNALS[name], 1 << 16) for name in ("two tones", "silence", _MISLEADING)
    ]
    return play("full-12 with the dual structure, from reset", Spec.load(*CHOPPER), scenes)
