"""The detector's constant filters. Each is a causal impulse response, with its delay where that matters.

The notch and the band filter are functions of z^-2. Such a filter treats a tone and its image
alike, and so keeps the phase between them, which is what the detector reads.
"""

import math

import numpy as np

from tiadc.design.ideal import hilbert
from tiadc.design.windows import hann
from tiadc.support.arrays import Floats

SHARP_NOTCH_SPAN = 8
BAND_REJECTION_DB = 50
BAND_TRANSITION = 0.6  # the share of the band that the filter uses to roll off


def _stuffed(taps: Floats) -> Floats:
    spaced = np.zeros(2 * len(taps) - 1)
    spaced[::2] = taps
    return spaced


def notch_filter(kind: bool | str) -> Floats:
    """Nothing, the paper's 1 + z^-2, or a narrower null at fs/4 with the same gain at 0."""
    if kind != "sharp":
        return _stuffed(np.ones(2 if kind else 1))
    time = np.arange(1 - SHARP_NOTCH_SPAN, SHARP_NOTCH_SPAN)
    quarter_rate = (-1.0) ** time * (SHARP_NOTCH_SPAN - abs(time)) / SHARP_NOTCH_SPAN**2
    return _stuffed(2 * ((time == 0) - quarter_rate))


def band_filter(edge: float) -> Floats:
    """Stops everything from `edge` to 0.5 − `edge` (section IV-C). A Kaiser design."""
    stop = 4 * np.pi * edge
    half = math.ceil((BAND_REJECTION_DB - 8) / (2.285 * BAND_TRANSITION * stop) / 2)
    beta = 0.5842 * (BAND_REJECTION_DB - 21) ** 0.4 + 0.07886 * (BAND_REJECTION_DB - 21)
    cutoff = stop * (1 - BAND_TRANSITION / 2) / np.pi
    taps = np.sinc(cutoff * np.arange(-half, half + 1)) * np.kaiser(2 * half + 1, beta)
    return _stuffed(taps / taps.sum())


def hilbert_filter(kind: str, length: int) -> tuple[Floats, int]:
    """Eq. (24) windowed, z^-1 − z, or z^-1; and the even delay that makes it causal."""
    if kind == "delay":
        return np.array([0.0, 1.0]), 0
    if kind == "three-tap":
        taps = np.array([-1.0, 0.0, 1.0])
    else:
        taps = hilbert(np.arange(length) - length // 2) * hann(length)
    half = len(taps) // 2
    return np.concatenate([np.zeros(half % 2), taps]), half + half % 2
