"""Tells the lines in a spectrum from the noise around them."""

import math
from typing import NamedTuple

import numpy as np

from tiadc.signals import alias
from tiadc.support.arrays import Floats

_FLOOR_BINS = 64  # the noise is taken as flat over this many
_LINE_OVER_FLOOR = 30
_HANN_BANDWIDTH = 1.5  # in bins
_LOBE = 3  # bins on each side that belong to a line


class Line(NamedTuple):
    frequency: float  # from 0 to 0.5
    power: float


class Periodogram:
    """A record under a Hann taper, scaled so that a sine reads its power."""

    def __init__(self, values: Floats) -> None:
        taper = np.hanning(values.size + 2)[1:-1]
        self.tapered: Floats = (values - np.average(values, weights=taper)) * taper / taper.sum()
        self._power = 2 * np.abs(np.fft.rfft(self.tapered)) ** 2
        blocks = max(self._power.size // _FLOOR_BINS, 1)
        width = self._power.size // blocks
        medians = np.median(self._power[: blocks * width].reshape(blocks, width), axis=1)
        self._floor = np.maximum(medians / math.log(2), 1e-24 * self._power.max() + 1e-300)
        self._centres = (np.arange(blocks) + 0.5) * width / values.size

    def floor(self, frequencies: Floats) -> Floats:
        """What noise alone reads, on average, at each frequency."""
        return np.asarray(np.interp(np.abs(frequencies - np.rint(frequencies)), self._centres, self._floor))

    @property
    def flat_power(self) -> float:
        """Of white noise at the spectrum's median level."""
        return float(np.median(self._floor) * self._power.size / _HANN_BANDWIDTH)

    def ratios(self, beside: Floats) -> Floats:
        """Each bin's power over the floor, but for the bins of any lines at the frequencies `beside`."""
        centres = np.rint(np.abs(beside - np.rint(beside)) * self.tapered.size).astype(int)
        lobes = np.add.outer(centres, np.arange(-_LOBE, _LOBE + 1)).clip(0, self._power.size - 1)
        return np.delete(self._power / self.floor(np.fft.rfftfreq(self.tapered.size)), lobes.ravel())

    def lines(self, most: int = 64) -> list[Line]:
        """The strongest of those that stand far above the noise, strongest first."""
        frequencies = np.fft.rfftfreq(self.tapered.size)
        power, standing = self._power.copy(), self._power > _LINE_OVER_FLOOR * self.floor(frequencies)
        found: list[Line] = []
        while standing.any() and len(found) < most:
            peak = int(np.argmax(power * standing))
            lobe = slice(max(peak - _LOBE, 0), peak + _LOBE + 1)
            centre = float(np.average(frequencies[lobe], weights=power[lobe]))
            found.append(Line(centre, float(power[lobe].sum()) / _HANN_BANDWIDTH))
            power[lobe], standing[lobe] = 0, False
        return found


def harmonic_at(frequency: float, tone: float, count: int, highest: int) -> int | None:
    """The lowest harmonic of `tone` within a bin of `frequency`, in a record of `count` samples."""
    orders = range(2, highest + 1)
    return next((n for n in orders if abs(alias(n * tone) - alias(frequency)) * count < 1), None)


def rounding_limit(values: Floats) -> float:
    """The most power that rounding can put into lines, as it does when a record has no noise."""
    return 0.25 if np.array_equal(values, np.rint(values)) else 0.0
