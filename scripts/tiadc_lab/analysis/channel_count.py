"""Finds how many channels a record was interleaved from.

M channels put offset spurs at k/M and images at f + k/M. There are so many such places up to 64 channels
that any stray spur lies on one. So a count is believed only if most of the lines that no smaller count
explains, those with k prime to M, stand above the noise.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tiadc.support.arrays import Complexes, Floats, Ints
from tiadc.support.sinefit import SAMPLES_PER_CHANNEL, fit_tone, separable_channels
from tiadc_lab.analysis.lines import Periodogram, rounding_limit

MOST_CHANNELS = 64
_PROBE_SAMPLES = 1 << 16
_FEW = 8  # channels
# The chance that is accepted of one family of lines being noise, or lines of the signal.
_BY_NOISE, _BY_LINES, _BY_LINES_FEW = 1e-7, 1e-5, 0.01
_LEAST_SHARE = 0.1  # of the error, for more channels to be worth naming
_MOST_OFFSET_SHARE = 0.05  # of a wideband signal's power; stronger lines are part of the signal


class _Family(NamedTuple):
    """The offset spurs or the images of one count."""

    k: Ints
    power: Floats
    floor: Floats

    def stands_out(self, count: int, elsewhere: Floats) -> bool:
        """`elsewhere` is the rest of the spectrum, over its floor."""
        ratios = np.sort((self.power / self.floor)[np.gcd(self.k, count) == 1])
        if not ratios.size:
            return False
        majority = ratios.size // 2 + 1
        ways, level = math.comb(ratios.size, majority), ratios[-majority]
        # Noise has an exponential distribution of power, and a signal's own lines may lie anywhere.
        by_noise = ways * math.exp(-majority * level)
        by_lines = ways * (np.count_nonzero(elsewhere >= level) / max(elsewhere.size, 1)) ** majority
        return bool(by_noise < _BY_NOISE and by_lines < (_BY_LINES_FEW if count <= _FEW else _BY_LINES))

    def power_beyond(self, count: int, known: int) -> float:
        """Of the lines that `known` channels do not have."""
        return float((self.power - self.floor)[(self.k * known) % count != 0].sum())


def count_channels(values: Floats, strongest: float, *, is_tone: bool = True) -> int:
    """The fewest channels that explain the record's spurs; 1 if it shows none.

    `strongest` is the frequency of its strongest line. Unless that is a clear tone, only the offset spurs
    can tell, and only of a power of two.
    """
    probe, tone = values[:_PROBE_SAMPLES], strongest if is_tone else None
    error = probe - probe.mean() if tone is None else fit_tone(probe, tone, 1).residual
    spectrum, left, found = Periodogram(error), float(np.mean(error**2)), 1
    if left <= 1e-18 * probe.var():
        return found
    centres, rounding = [0.0, tone] if tone else [0.0], rounding_limit(probe)
    mixed = [spectrum.tapered * np.exp(-2j * np.pi * centre * np.arange(probe.size)) for centre in centres]

    def places(count: int) -> Floats:
        return np.add.outer(centres, np.arange(count) / count).ravel()

    def harmonics(highest: int) -> Floats:
        return strongest * np.arange(2, highest + 1)

    def family(count: int, centre: float, series: Complexes) -> _Family:
        k = np.arange(1, count if centre else count // 2 + 1)
        # A few lines cannot spare many to the doubt that they are high harmonics.
        k = k[~_near(centre + k / count, harmonics(5 if count <= _FEW and tone else 25), 1.5 / probe.size)]
        k = k[((k * found) % count == 0) | ~_near(centre + k / count, places(found), 3 / probe.size)]
        folded = np.pad(series, (0, -series.size % count)).reshape(-1, count).sum(axis=0)
        sides = np.where(centre + k / count == 0.5, 1, 2)
        return _Family(k, sides * np.abs(np.fft.fft(folded)[k]) ** 2, spectrum.floor(centre + k / count))

    most = min(MOST_CHANNELS, probe.size // (4 * SAMPLES_PER_CHANNEL))
    # The usual counts go first, so that their lines are not taken for those of an odd one.
    for count in sorted(range(2, most + 1), key=lambda count: count.bit_count() > 1):
        wider = math.lcm(found, count)
        if not found < wider <= most or (tone and separable_channels(tone, probe.size, wider) != wider):
            continue
        families = [family(count, *each) for each in zip(centres, mixed, strict=True)]
        gained = sum(each.power_beyond(count, found) for each in families)
        if tone:
            could_be_rounding = _near(places(count), harmonics(32), 1.5 / probe.size).any()
            worthwhile = gained > max(_LEAST_SHARE * left, rounding * could_be_rounding)
        else:
            worthwhile = count.bit_count() == 1 and rounding / 8 < gained < _MOST_OFFSET_SHARE * left
        if worthwhile:
            elsewhere = spectrum.ratios(beside=np.r_[places(wider), harmonics(5)])
            if any(each.stands_out(count, elsewhere) for each in families):
                found, left = wider, max(left - gained, 0.0)
    return found


def _near(places: Floats, others: Floats, distance: float) -> NDArray[np.bool_]:
    """Whether each of `places` is sampled to within `distance` of one of `others`."""
    gaps = np.add.outer(places, np.r_[others, -others])
    return np.asarray((np.abs(gaps - np.rint(gaps)) < distance).any(axis=1))
