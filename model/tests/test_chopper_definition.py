"""The kernel gives the definition's bits, at every node and port."""

import numpy as np
import pytest

from tiadc import Calibrator, Flag, Spec, SpecError
from tiadc.converter import Converter
from tiadc.definition.chopper.core import Core
from tiadc.signals import Tone, in_zone

CHOICES = {
    "adc.bits": range(6, 19),
    "adc.nyquist_zone": [1, 1, 2, 3, 4],
    "corrector.taps": range(3, 16, 2),
    "corrector.coef_bits": range(6, 20),
    "corrector.skew_range": [0.004, 0.03, 0.1],
    "corrector.skew_bits": ["auto", 5, 8],
    "corrector.design": ["hann", "kaiser"],
    "corrector.coefficients": ["lut", "calculated", "farrow"],
    "corrector.structure": ["single", "cascade", "dual"],
    "detector.hilbert": ["fir", "three-tap", "delay"],
    "detector.hilbert_taps": [5, 7, 11],
    "detector.notch": [True, False, "sharp"],
    "detector.band_edge": [0.0, 0.0, 0.2],
    "detector.bits": ["auto", 9],
    "loop.mu_shift": range(6, 32),
    "loop.acquisition": ["fixed", "fast", "fast"],
    "loop.offset": [True, False],
    "loop.gain": [True, False],
    "loop.initial_skew": [0.0, -0.003],
    "loop.period": [64, 64, 128],
    "loop.fraction_bits": ["auto", 6, 14],
    "guard.enabled": [True, True, False],
    "guard.monitor": ["channel-0", "both"],
    "stream.lanes": [2, 2, 4, 8],
    "stream.output_bits": ["auto", 18],
}


def random_spec(random):
    while True:
        try:
            return Spec.from_dict(
                {key: values[random.integers(len(values))] for key, values in CHOICES.items()}
            )
        except SpecError:
            continue


def pieces(spec, random):
    """A tone that the loops lock on, then what upsets them. Each piece ends in mid-frame."""
    word, period = spec.datapath.input, spec.loop.period
    converter = Converter(spec.adc.bits, offset=(0, 0.4), gain=(1, 1.01), skew=(0, 0.003))
    rest = spec.settling_frames + 2
    tones = [(0.11, 0.9, rest + 24), (0.11, 0, 2), (0.39, 0.7, rest), (0.251, 0.8, 2), (0.11, 0.9, rest)]
    for frequency, amplitude, frames in tones:
        tone = Tone(in_zone(frequency, spec.adc.nyquist_zone), amplitude)
        yield converter.sample(tone, frames * period + int(random.integers(period)))
    yield random.choice([word.low, word.high], period + 1)
    for _ in range(8):
        yield random.integers(word.low, word.high + 1, random.integers(1, 3 * period))


def write_something(spec, random, kernel, definition):
    words = {"freeze": (0, 1), "bypass": (0, 1), "mu_shift": (0, 31), "clear": (1, 1)}
    words |= {name: (word.full.low, word.full.high) for name, word in spec.datapath.estimates.items()}
    words |= {"threshold": (0, spec.loops.threshold.high)} if spec.guard.enabled else {}
    for control in random.choice(list(words), 2).tolist():
        word = int(random.integers(*words[control], endpoint=True))
        definition.write(control, word)
        if control == "clear":
            kernel.clear_flags()
        else:
            kernel.write(control, word)


def compare(seed):
    """Returns the flags that the run raised."""
    random = np.random.default_rng(seed)
    spec = random_spec(random)
    kernel, definition = Calibrator(spec), Core(spec)
    traces, flags = {name: [] for name in kernel.nodes}, 0
    for index, codes in enumerate(pieces(spec, random)):
        if index > 5:
            write_something(spec, random, kernel, definition)
        result = kernel.process(codes, trace=kernel.nodes)
        output, shown = [], []
        for code in codes.tolist():
            output.append(definition.sample(code))
            if len(definition.nodes["input"]) % spec.loop.period == 1:
                shown.append(dict(definition.status))
        for name, trace in result.traces.items():
            traces[name] += trace.ravel().tolist()
            assert traces[name] == definition.nodes[name], (name, spec.to_toml())
        assert result.output.tolist() == output
        for name, words in result.history.words.items():
            assert words.ravel().tolist() == [frame[name] for frame in shown], name
        flags |= int(np.bitwise_or.reduce(result.history.flags))
    return flags


@pytest.mark.parametrize("seeds", [range(16), pytest.param(range(16, 400), marks=pytest.mark.long)])
def test_the_kernel_equals_the_definition_on_random_specs(seeds):
    raised = np.bitwise_or.reduce([compare(seed) for seed in seeds])
    assert raised == 2 * Flag.QUARTER_RATE - 1, "some flag was never raised"
