"""`calibrate` beside adctoolbox's foreground calibration, on the same records."""

from collections.abc import Iterable
from typing import NamedTuple

from tiadc.converter import Converter
from tiadc.errors import ToolError
from tiadc.metrics import sndr
from tiadc.signals import Tone, coherent_frequency
from tiadc_lab.calibration import calibrate

# fs/4 is left out: a tone there lies on its own image, and no method can see its skew.
FREQUENCIES = (0.05, 0.1, 0.15, 0.2, 0.3, 0.35, 0.4, 0.45)
CONVERTER = Converter(10, offset=(0, 2.0), gain=(1, 1.01), skew=(0, 0.01), noise=0.1)
_AMPLITUDE = 0.95
_SAMPLES = 16384


class Row(NamedTuple):
    frequency: float  # a fraction of fs
    ours: float  # SNDR of the whole corrected record, in dB
    theirs: float


def compare_with_adctoolbox(frequencies: Iterable[float] = FREQUENCIES) -> list[Row]:
    """Each tone is coherent and the peer is told its frequency, as its method needs. Ours is told nothing."""
    try:
        from adctoolbox.timeinterleave import calibrate_foreground, extract_mismatch_sine
    except ImportError:
        raise ToolError("this comparison needs adctoolbox. Run `pip install 'tiadc[dev]'`.") from None

    rows = []
    for wanted in frequencies:
        frequency = coherent_frequency(wanted, _SAMPLES)
        codes = CONVERTER.sample(Tone(frequency, _AMPLITUDE), _SAMPLES)
        mismatch = extract_mismatch_sine(codes, M=2, fs=1.0, fin=frequency)
        theirs = calibrate_foreground(codes, M=2, params=mismatch, fs=1.0)
        ours = calibrate(codes, CONVERTER.bits).corrected
        rows.append(Row(frequency, sndr(ours, frequency), sndr(theirs, frequency)))
    return rows
