"""The ideal, infinitely long filters of the paper's Fig. 4."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from tiadc.support.arrays import Complexes, Floats, Ints

FilterName = Literal["h", "f1", "f2"]


def zone_factor(zone: int) -> int:
    """K of eq. (30): 1, −1, 3, −3, … in zones 1, 2, 3, 4, …"""
    return zone if zone % 2 else 1 - zone


def hilbert(time: Floats | Ints) -> Floats:
    """The impulse response of −j·sign(ω), at any real time."""
    return np.asarray(np.sin(np.pi * time / 2) * np.sinc(time / 2))


@dataclass(frozen=True)
class IdealFilter:
    """gain·exp(−jω·delay) at positive frequencies, with a row for each skew."""

    gain: Complexes
    delay: Floats

    def impulse(self, taps: Ints) -> Floats:
        time = taps - self.delay
        return np.asarray(self.gain.real * np.sinc(time) - self.gain.imag * hilbert(time))

    def response(self, omega: Floats) -> Complexes:
        return np.asarray(self.gain * np.exp(-1j * omega * self.delay))


def ideal_filter(name: FilterName, zone: int, skews: Floats) -> IdealFilter:
    """H of eq. (29), F1 of eq. (32), or F2 = F1·H.

    F1 takes 2K − 1 where the paper prints K, which is right in the first zone only.
    """
    skew = np.asarray(skews, float)[:, None]
    k = zone_factor(zone)
    h = np.exp(1j * k * np.pi * skew)
    f1 = 1 - 1j * np.tan((2 * k - 1) * np.pi * skew / 2)
    gains = {"h": h, "f1": f1, "f2": f1 * h}
    return IdealFilter(gains[name], 0 * skew if name == "f1" else skew)
