"""Splits a tone's error among its causes."""

import math
from dataclasses import dataclass

import numpy as np

from tiadc.metrics import levels
from tiadc.signals import Tone, alias
from tiadc.spurs import decibels
from tiadc.support.arrays import Floats
from tiadc.support.sinefit import SineFit, fit_tone
from tiadc_lab.analysis.lines import Line, Periodogram, harmonic_at, rounding_limit
from tiadc_lab.analysis.record_checks import HARMONICS

_HIGHEST_HARMONIC = 15  # beyond it, too many stray spurs would pass for harmonics
_PULLS_THE_FIT = 10  # harmonics with this many times the noise's power move the tone's own fit
_MOST_ROUNDS = 3
_UNEVEN = 4  # times the power that its median level would give


@dataclass(frozen=True)
class Budget:
    harmonics: dict[int, float]  # dBc by order
    thd_dbc: float
    snr_db: float  # against all but DC, those harmonics and the interleaving spurs
    shares: dict[str, float]  # of the error's power: offset, gain, skew, harmonics, spurs, noise
    stray: Line | None  # the strongest line that is neither a harmonic nor an interleaving spur
    flat: bool  # the noise is spread over the band, as a converter's own is


def error_budget(values: Floats, fit: SineFit) -> Budget:
    amplitude, count = float(abs(fit.phasors.mean())), values.size
    tone, residual = amplitude**2 / 2, float(np.mean(fit.residual**2))
    harmonics = _harmonics(fit, amplitude)
    rest = min(_rest(values, fit, list(harmonics)), residual)
    low = residual - rest
    thd = sum(10 ** (dbc / 10) for dbc in harmonics.values())

    spectrum = Periodogram(fit.residual)
    orders = {
        line: harmonic_at(line.frequency, fit.frequency, count, _HIGHEST_HARMONIC)
        for line in spectrum.lines()
    }
    others = [line for line, order in orders.items() if order not in HARMONICS]
    if sum(line.power for line in others) <= rounding_limit(values):
        others = []
    strays = [line for line in others if not orders[line]]
    high = min(sum(line.power for line in others if orders[line]), rest)
    spurs = min(sum(line.power for line in strays), rest - high)

    images, gain = float(np.var(fit.phasors).real) / 2, float(np.var(np.abs(fit.phasors))) / 2
    powers = {
        "offset": float(np.var(fit.offsets)),
        "gain": gain,
        "skew": max(images - gain, 0),
        "harmonics": low + high,
        "spurs": spurs,
        "noise": rest - high - spurs,
    }
    # Each number that was fitted took one sample's share of the noise with it.
    noise = rest * count / max(count - 3 * fit.channels - 2 * len(harmonics), 1)
    return Budget(
        harmonics,
        decibels(thd) if harmonics else math.nan,
        decibels(tone, noise),
        {cause: float(power / (sum(powers.values()) or 1)) for cause, power in powers.items()},
        strays[0] if strays else None,
        powers["noise"] <= max(_UNEVEN * spectrum.flat_power, rounding_limit(values)),
    )


def _rest(values: Floats, fit: SineFit, orders: list[int]) -> float:
    """The power that is left once these harmonics are fitted too."""
    error = fit.residual
    for _ in range(_MOST_ROUNDS if orders else 0):
        waves = [Tone(n * fit.frequency, phase=phase) for n in orders for phase in (0, math.pi / 2)]
        basis = np.array([wave.at(0, values.size) for wave in waves])
        distortion = np.linalg.solve(basis @ basis.T, basis @ error) @ basis
        rest = float(np.mean((error - distortion) ** 2))
        if np.mean(distortion**2) < _PULLS_THE_FIT * rest:
            return rest
        fit = fit_tone(values - distortion, None, fit.channels)
        error = fit.residual + distortion
    return float(np.mean(fit.residual**2))


def _harmonics(fit: SineFit, amplitude: float) -> dict[int, float]:
    """The level of each low harmonic that lies clear of DC, fs/2, the tone and the other harmonics."""
    taken, orders = [0.0, fit.frequency], []
    for order in HARMONICS:
        frequency = alias(order * fit.frequency)
        gaps = [abs(frequency - other) for other in (*taken, 1 - frequency)]
        if min(gaps) * fit.residual.size >= 2:
            taken.append(frequency)
            orders.append(order)
    return dict(zip(orders, levels(fit.residual, taken[2:], amplitude).tolist(), strict=True))
