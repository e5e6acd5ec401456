"""Least-squares fit of one tone, with its own amplitude, phase and offset in each channel."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from tiadc.errors import InputError
from tiadc.signals import Tone, alias, per_sample
from tiadc.support.arrays import Complexes, Floats

SAMPLES_PER_CHANNEL = 8
_RESOLUTION = 0.4  # FFT bins from a multiple of fs/2M, within which a tone merges with a spur
_MAX_STEPS = 30


@dataclass(frozen=True)
class SineFit:
    """samples[n] = Re(phasors[c]·exp(2πj·frequency·n)) + offsets[c] + residual[n]; c = n mod channels."""

    frequency: float
    phasors: Complexes
    offsets: Floats
    residual: Floats
    basis: Floats  # the rows cos, sin and 1

    @property
    def channels(self) -> int:
        return self.phasors.size

    def wave(self, phasors: Complexes) -> Floats:
        """The tone with the given phasor in each channel."""
        real, imaginary = (per_sample(part, 0, self.residual.size) for part in (phasors.real, phasors.imag))
        wave: Floats = real * self.basis[0] - imaginary * self.basis[1]
        return wave


def checked_samples(samples: ArrayLike, channels: int = 1) -> Floats:
    """`samples` as one row of finite floats, long enough to measure."""
    array = np.asarray(samples)
    if channels < 1:
        raise InputError(f"a converter cannot have {channels} channels. Give 1 or more.")
    if array.ndim != 1 or array.dtype.kind not in "iuf":
        raise InputError(
            f"samples must be one row of real numbers, not {array.dtype} of shape {array.shape}."
        )
    if array.size < SAMPLES_PER_CHANNEL * channels:
        raise InputError(
            f"{array.size} samples are too few to measure. Give at least {SAMPLES_PER_CHANNEL * channels}."
        )
    if not np.isfinite(array).all():
        index = np.flatnonzero(~np.isfinite(array))[0]
        raise InputError(f"sample {index} is {array[index]}. Give a record of finite numbers.")
    return array.astype(float, copy=False)


def fit_tone(samples: ArrayLike, frequency: float | None = None, channels: int = 2) -> SineFit:
    """Fit the tone at `frequency`, taken as exact; or else find the strongest, leaving out the offset spurs.

    A tone on a multiple of fs/(2·channels) lies on one of its own spurs. The fit then has fewer
    channels than were asked for: the largest divisor that the record can tell apart.
    """
    values = checked_samples(samples, channels)
    if frequency is None:
        frequency = _find_frequency(values, channels)
    elif not math.isfinite(frequency) or alias(frequency) in (0, 0.5):
        raise InputError(f"a tone at {frequency} fs cannot be told from offset. Avoid multiples of fs/2.")
    return _fit(values, frequency, separable_channels(frequency, values.size, channels))


def gram_matrices(basis: Floats, channels: int) -> Floats:
    """The matrix of each channel's normal equations."""
    return np.array([_products(basis[:, c::channels]) for c in range(channels)])


def padded_magnitudes(values: Floats) -> Floats:
    """|FFT| from 0 to fs/2, on a grid fine enough that no peak falls between its points."""
    padding = 4 if values.size <= 2**20 else 2
    return np.abs(np.fft.rfft(values, padding << (values.size - 1).bit_length()))


def _products(rows: Floats) -> Floats:
    # Not `@`: BLAS would start threads, which fight with the processes of a sweep.
    products: Floats = np.einsum("in,jn->ij", rows, rows)
    return products


def separable_channels(frequency: float, count: int, channels: int) -> int:
    """The largest divisor of `channels` for which the tone lies clear of its own spurs."""
    divisors = (m for m in range(channels, 1, -1) if channels % m == 0)
    return next((m for m in divisors if alias(2 * m * frequency) * count / (2 * m) >= _RESOLUTION), 1)


def _fit(values: Floats, frequency: float, channels: int) -> SineFit:
    count = values.size
    cosine, sine = (Tone(frequency, phase=phase).at(0, count) for phase in (0, -math.pi / 2))
    return _project(values, frequency, np.array([cosine, sine, np.ones(count)]), channels)


def _project(values: Floats, frequency: float, basis: Floats, channels: int) -> SineFit:
    grams = gram_matrices(basis, channels) + 1e-15 * values.size * np.eye(3)  # never singular
    residual, weights = np.empty(values.size), np.empty((channels, 3))
    for channel in range(channels):
        rows, own = basis[:, channel::channels], values[channel::channels]
        weights[channel] = np.linalg.solve(grams[channel], np.einsum("in,n->i", rows, own))
        residual[channel::channels] = own - np.einsum("i,in->n", weights[channel], rows)
    return SineFit(frequency, weights[:, 0] - 1j * weights[:, 1], weights[:, 2], residual, basis)


def _find_frequency(values: Floats, channels: int) -> float:
    count = values.size
    means = np.array([values[channel::channels].mean() for channel in range(channels)])
    magnitudes = padded_magnitudes(values - per_sample(means, 0, count))
    peak = (1 + int(magnitudes[1:-1].argmax())) / (2 * (magnitudes.size - 1))
    if alias(2 * channels * peak) * count / (2 * channels) > 3:
        fit = _refine(values, peak, channels)
    else:
        fit = _fit_beside_spur(values, peak, channels)
    # A channel cannot tell the tone from its images, and the peak may have been one of those.
    strongest = int(np.abs(np.fft.fft(fit.phasors)).argmax())
    return min(max(alias(fit.frequency + strongest / fit.channels), 0.01 / count), 0.5 - 0.01 / count)


def _fit_beside_spur(values: Floats, peak: float, channels: int) -> SineFit:
    """A spur or a mirror image within a few bins pulls the FFT's peak aside, so search around it."""
    count = values.size
    trials = peak + np.arange(-6, 7) / (4 * count)
    fits = (_fit(values, trial, separable_channels(trial, count, channels)) for trial in trials)
    start = min(fits, key=lambda fit: float(np.sum(fit.residual**2)))
    fit = _refine(values, start.frequency, start.channels)
    separable = separable_channels(fit.frequency, count, channels)
    return fit if separable == fit.channels else _refine(values, fit.frequency, separable)


def _refine(values: Floats, frequency: float, channels: int) -> SineFit:
    """Gauss-Newton steps in frequency, with the linear terms fitted afresh at each."""
    count = values.size
    time = 2 * math.pi * (np.arange(count) - count / 2)
    for _ in range(_MAX_STEPS):
        fit = _fit(values, frequency, channels)
        slope = _project(time * fit.wave(1j * fit.phasors), frequency, fit.basis, channels).residual
        curvature = np.sum(slope**2)
        step = float(np.sum(slope * fit.residual) / curvature) if curvature else 0.0
        # Stop when the step would remove under a thousandth of one sample's share of the residual.
        if frequency + step == frequency or step**2 * curvature <= 1e-3 * np.mean(fit.residual**2):
            break
        frequency += min(max(step, -0.25 / count), 0.25 / count)
    return fit
