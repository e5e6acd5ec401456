"""Checks what the estimator found against the record itself.

A replayed record gives the estimator the same evidence again and again, so it grows surer than it should.
"""

from collections.abc import Sequence

import numpy as np
from scipy.signal import get_window

from tiadc.support.arrays import Floats

_SEGMENT = 1024
_BESIDE = np.r_[-9:-3, 4:10]  # bins from a line, clear of its own lobe
_OVERLAP = 3  # for segments that overlap, and for levels that are medians of a few bins
_CLEAR_LINE = 9  # variances
_MOST_SAMPLES = 1 << 18


def _spectra(values: Floats) -> Floats:
    """[segment, bin]: the power of each bin, from 0 to fs."""
    size = min(_SEGMENT, 1 << (values.size.bit_length() - 1))
    window = get_window(("kaiser", 10), size)
    segments = np.lib.stride_tricks.sliding_window_view(values[:_MOST_SAMPLES], size)[:: size // 4]
    segments = segments - segments.mean(axis=1, keepdims=True)
    return np.asarray(np.abs(np.fft.fft(segments * window) / window.sum()) ** 2 + 1e-12)


def _line_variances(values: Floats, channels: int) -> Floats:
    """How well a record shows each line at k/M, from the signal beside it in each segment."""
    spectra = _spectra(values)
    size, used = spectra.shape[1], min(_MOST_SAMPLES / values.size, 1)
    bins = (np.arange(1, channels // 2 + 1)[:, None] * size // channels + _BESIDE) % size
    return np.asarray(used * _OVERLAP / np.sum(1 / np.median(spectra[:, bins], axis=2), axis=0))


def supported_offsets(offsets: Floats, records: Sequence[Floats]) -> tuple[Floats, float]:
    """The offsets, with each of their lines at k/M kept only as far as the signal around it lets it be seen.

    A line that the signal hides is expected to be as large as those that are clear, or absent if none is.
    Also returns the rms, in LSB, of the offset spurs that are then expected to remain.
    """
    lines = np.fft.rfft(offsets)[1:] / offsets.size
    variances = np.min([_line_variances(values, offsets.size) for values in records], axis=0)
    powers = np.abs(lines) ** 2
    clear = powers > _CLEAR_LINE * variances
    expected = powers[clear].mean() if clear.any() else 0.0
    kept = (
        np.fft.irfft(np.r_[0, lines * np.where(clear, 1, expected / (expected + variances))]) * offsets.size
    )
    left = expected * variances / (expected + variances)
    return np.asarray(kept - kept[0]), float(np.sqrt(2 * left.sum() - left[-1]))


def quieter_db(before: Floats, after: Floats) -> float:
    """How far the spectrum fell, as the mean of its bins in dB.

    The quiet bins count as much as the loud ones. A true correction empties them, and a false one fills them.
    """
    first, second = (_spectra(each).mean(axis=0) for each in (before, after))
    return float(np.mean(10 * np.log10(first / second)))
