"""Measures a two-tone test: each tone's level, and their third-order intermodulation."""

import math
from dataclasses import dataclass, field

import numpy as np

from tiadc.metrics import levels
from tiadc.signals import alias
from tiadc.spurs import decibels
from tiadc.support.arrays import Floats
from tiadc.support.sinefit import SineFit, fit_tone
from tiadc_lab.analysis.lines import Periodogram, harmonic_at

_PROBE_SAMPLES = 1 << 17
_ALIKE_DB = 12.0  # a weaker line is a spur, not a second tone
_CLEAR_DB = 15.0  # the two tones over all else
_LEAST_BINS = 3  # between lines that are measured apart
_MOST_ROUNDS = 12


@dataclass(frozen=True)
class TwoTones:
    frequencies: tuple[float, float]  # as sampled, the lower first
    amplitudes: tuple[float, float]
    products: dict[float, float]  # dBc by frequency: 2·f1 − f2 and 2·f2 − f1, against the stronger tone
    alone: SineFit | None = field(repr=False, compare=False)  # the stronger, unless on the other's image

    @property
    def imd3_dbc(self) -> float:
        """The stronger product, or NaN if both lie on other lines."""
        return max(self.products.values(), default=math.nan)


def find_two_tones(values: Floats, first: SineFit) -> TwoTones | None:
    """None unless the record is two unrelated tones and little else. `first` fits the stronger."""
    probe, channels = values[:_PROBE_SAMPLES], first.channels
    rest = first.residual[: probe.size]
    lines = Periodogram(rest).lines(most=1)
    if not lines or lines[0].power < max(_power(first) * 10 ** (-_ALIKE_DB / 10), np.mean(rest**2) / 2):
        return None
    # Each tone pulls the other's fit aside, so they take turns until the error stops falling.
    left = math.inf
    for _ in range(_MOST_ROUNDS):
        second = fit_tone(rest, None, channels)
        first = fit_tone(probe - second.wave(second.phasors), None, channels)
        rest = probe - first.wave(first.phasors)
        before, left = left, float(np.mean(first.residual**2))
        if left > 0.999 * before:
            break
    low, high = sorted((first, second), key=lambda fit: fit.frequency)
    related = any(harmonic_at(a.frequency, b.frequency, probe.size, 5) for a, b in ((low, high), (high, low)))
    apart = (high.frequency - low.frequency) * probe.size >= _LEAST_BINS
    if related or not apart or decibels(_power(low) + _power(high), left) < _CLEAR_DB:
        return None
    amplitudes = abs(complex(low.phasors.mean())), abs(complex(high.phasors.mean()))
    places = _product_frequencies(low.frequency, high.frequency, channels, probe.size)
    products = dict(zip(places, levels(first.residual, places, max(amplitudes)).tolist(), strict=True))
    gap = min(abs(alias(first.frequency + k / channels) - second.frequency) for k in range(channels))
    alone = first if gap * probe.size >= _LEAST_BINS else None
    return TwoTones((low.frequency, high.frequency), amplitudes, products, alone)


def _power(fit: SineFit) -> float:
    return abs(complex(fit.phasors.mean())) ** 2 / 2


def _product_frequencies(low: float, high: float, channels: int, count: int) -> list[float]:
    """Those that lie clear of the tones, their images, the offset spurs and each other."""
    taken = [alias(centre + k / channels) for centre in (0, low, high) for k in range(channels)]
    places: list[float] = []
    for place in (alias(2 * low - high), alias(2 * high - low)):
        if min(abs(place - other) for other in (*taken, *places)) * count >= _LEAST_BINS - 1:
            places.append(place)
    return places
