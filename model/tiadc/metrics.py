"""SNDR, SFDR, ENOB and spur levels, from sine fits, so that a record need not be coherent.

Every ratio is one of powers. DC is left out; the tone at fs/2 counts as a spur.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from tiadc.errors import InputError
from tiadc.signals import Tone, alias, per_sample
from tiadc.spurs import Spur, decibels, interleaving_spurs
from tiadc.support.arrays import Floats
from tiadc.support.sinefit import SineFit, checked_samples, fit_tone, padded_magnitudes

_KAISER_BETA = 18  # side lobes near −140 dB, under the floor of a 16-bit record


@dataclass(frozen=True)
class Measurement:
    """The figures of a record with one tone."""

    frequency: float  # as given, or else from 0 to 0.5
    amplitude: float  # in the unit of the samples
    sndr_db: float
    sfdr_db: float
    enob: float  # (SNDR − 1.76)/6.02, not scaled up to full scale
    image_dbc: float  # the strongest image; NaN where the tone lies on it, as at fs/4
    spur_frequency: float  # of the spur that sets SFDR, from 0 to 0.5
    spurs: tuple[Spur, ...]  # the interleaving spurs that can be told from the tone


def measure(samples: ArrayLike, frequency: float | None = None, channels: int = 2) -> Measurement:
    """Measure the tone at `frequency`, which may lie in any Nyquist zone, or else the strongest tone."""
    return measure_fit(fit_tone(samples, frequency, channels), channels)


def measure_fit(fit: SineFit, channels: int) -> Measurement:
    """The figures of a fit that was asked for `channels` channels."""
    amplitude = float(abs(fit.phasors.mean()))
    power = amplitude**2 / 2
    count = fit.residual.size
    # Where the fit had to merge channels, their offsets are still in the residual.
    means = np.array([fit.residual[channel::channels].mean() for channel in range(channels)])
    offsets = per_sample(fit.offsets, 0, channels) + means
    spurs = interleaving_spurs(fit.frequency, fit.phasors, offsets)
    other_frequency, other_power = _strongest_tone(fit.residual - per_sample(means, 0, count))
    worst_dbc, worst_frequency = max(
        [(decibels(other_power, power), other_frequency), *((spur.dbc, spur.frequency) for spur in spurs)]
    )
    images = [spur.dbc for spur in spurs if spur.kind == "image"]
    sndr_db = _sndr(fit)
    return Measurement(
        frequency=fit.frequency,
        amplitude=amplitude,
        sndr_db=sndr_db,
        sfdr_db=-worst_dbc,
        enob=(sndr_db - decibels(1.5)) / decibels(4),
        image_dbc=max(images, default=math.nan),
        spur_frequency=worst_frequency,
        spurs=spurs,
    )


def sndr(samples: ArrayLike, frequency: float | None = None) -> float:
    """`measure(samples, frequency).sndr_db` alone: with the frequency given, it needs no FFT."""
    return _sndr(fit_tone(samples, frequency))


def levels(samples: ArrayLike, frequencies: Sequence[float], full_scale: float = 1.0) -> Floats:
    """The level at each frequency, in dB against a tone of amplitude `full_scale`.

    They are fitted together, under a Hann taper. List any strong tone within 100 bins of a weak one.
    """
    values = checked_samples(samples)
    aliases = sorted({0.0, *(round(alias(frequency), 14) for frequency in frequencies)})
    if np.diff(aliases).min(initial=1) * values.size < 0.5:
        raise InputError("two of the frequencies, or one and DC, are within half a bin. Give more samples.")
    taper = np.sin(np.pi * (np.arange(values.size) + 0.5) / values.size)
    basis = np.array([Tone(f, phase=phase).at(0, values.size) for f in aliases for phase in (0, np.pi / 2)])
    basis *= taper
    weights = np.linalg.lstsq(basis @ basis.T, basis @ (values * taper), rcond=1e-12)[0].reshape(-1, 2)
    power = {
        f: (a**2 + b**2) * (2 if f in (0, 0.5) else 1) for f, (a, b) in zip(aliases, weights, strict=True)
    }
    return np.array([decibels(power[round(alias(f), 14)], full_scale**2) for f in frequencies])


def spectrum(samples: ArrayLike, full_scale: float | None = None) -> tuple[Floats, Floats]:
    """Frequencies from 0 to 0.5 and levels in dB, for plots. A peak reads its tone's level to 0.2 dB.

    0 dB is a tone of amplitude `full_scale`, or else the highest peak. DC is removed.
    """
    values = checked_samples(samples)
    window = np.kaiser(values.size, _KAISER_BETA)
    window /= window.sum()
    size = 2 * values.size
    power = (2 * np.abs(np.fft.rfft((values - np.sum(window * values)) * window, size))) ** 2
    # A tone at fs/2 lies on its own mirror image, which would show it 3 dB too high.
    power /= 1 + np.abs(np.fft.rfft(window, size))[::-1] ** 2
    reference = (power.max() or 1.0) if full_scale is None else full_scale**2
    return np.fft.rfftfreq(size), 10 * np.log10(np.maximum(power / reference, 1e-30))


def _sndr(fit: SineFit) -> float:
    tone = fit.phasors.mean()
    offsets = per_sample(fit.offsets - fit.offsets.mean(), 0, fit.residual.size)
    error = fit.residual + fit.wave(fit.phasors - tone) + offsets
    return decibels(abs(tone) ** 2 / 2, float(np.mean(error**2)))


def _strongest_tone(values: Floats) -> tuple[float, float]:
    """Its frequency and power, from a parabola through each peak of the FFT."""
    magnitudes = padded_magnitudes(values)
    left, middle, right = magnitudes[:-2], magnitudes[1:-1], magnitudes[2:]
    peaks = np.flatnonzero((middle > left) & (middle >= right) & (middle > 0.8 * middle.max()))
    if not peaks.size:
        return 0.0, 0.0
    left, middle, right = left[peaks], middle[peaks], right[peaks]
    shifts = (right - left) / (2 * (2 * middle - left - right))
    heights = middle + (right - left) * shifts / 4
    best = heights.argmax()
    frequency = (peaks[best] + 1 + shifts[best]) / (2 * (magnitudes.size - 1))
    return float(frequency), float(2 * (heights[best] / values.size) ** 2)
