"""Each channel's offset, gain and skew, measured from a record."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from tiadc.errors import InputError
from tiadc.signals import in_zone
from tiadc.spurs import decibels
from tiadc.support.arrays import Floats
from tiadc.support.sinefit import SineFit, checked_samples, fit_tone, gram_matrices

_PARTS = 32  # of a wideband record, whose scatter gives the uncertainty


@dataclass(frozen=True)
class Mismatch:
    """An entry a channel, against channel 0, each with one standard deviation. NaN is unknown."""

    offset: tuple[float, ...]  # in the unit of the samples
    gain: tuple[float, ...]  # a ratio
    skew: tuple[float, ...]  # in samples; positive is late
    offset_sigma: tuple[float, ...]
    gain_sigma: tuple[float, ...]
    skew_sigma: tuple[float, ...]
    ceiling_db: float = math.nan  # the SNDR left once each channel has its own fit
    reachable_db: float = math.nan  # the ceiling, less the noise that undoing this mismatch adds

    @classmethod
    def unknown(cls, channels: int) -> "Mismatch":
        rest = (math.nan,) * (channels - 1)
        zero = (0.0, *rest)
        return cls(zero, (1.0, *rest), zero, zero, zero, zero)


def from_tone(samples: ArrayLike, channels: int = 2, zone: int = 1) -> Mismatch:
    """The mismatch in a record of one tone, which lay in Nyquist zone `zone` before sampling.

    A tone shows skew only up to a whole period of itself; the smallest is given.
    """
    fit = fit_tone(samples, channels=channels)
    if fit.channels != channels:
        raise InputError(
            f"the tone is too near a multiple of fs/{2 * channels}, where it lies on one of its own spurs. "
            "Move it, or give more samples."
        )
    return from_fit(fit, zone)


def from_fit(fit: SineFit, zone: int = 1) -> Mismatch:
    """The mismatch between the channels of a fit."""
    frequency = in_zone(fit.frequency, zone)
    omega = 2 * math.pi * frequency
    if np.abs(fit.phasors).min() <= 1e-9 * np.abs(fit.phasors).max():
        return Mismatch.unknown(fit.channels)
    ratios = fit.phasors / fit.phasors[0]
    ratios[0] = 1
    # Aliasing reverses phase in every second zone.
    mirrored = (fit.frequency % 1 > 0.5) != (zone % 2 == 0)
    gain, skew = np.abs(ratios), np.angle(ratios) / omega * (-1 if mirrored else 1) + 0.0

    own = [fit.residual[channel :: fit.channels] for channel in range(fit.channels)]
    noise = np.array([np.sum(residual**2) / (residual.size - 3) for residual in own])
    covariance = np.linalg.pinv(gram_matrices(fit.basis, fit.channels)) * noise[:, None, None]
    # The gradient of log(phasor) in the weights of cos and sin: its real part is gain, the other phase.
    gradient = np.stack([1 / fit.phasors, -1j / fit.phasors], axis=1)
    gain_variance, phase_variance = (
        np.einsum("ci,cij,cj->c", part, covariance[:, :2, :2], part)
        for part in (gradient.real, gradient.imag)
    )
    ceiling_db = ceiling(fit)
    return Mismatch(
        offset=_entries(fit.offsets - fit.offsets[0]),
        gain=_entries(gain),
        skew=_entries(skew),
        offset_sigma=_entries(_against_reference(covariance[:, 2, 2])),
        gain_sigma=_entries(_against_reference(gain_variance) * gain),
        skew_sigma=_entries(_against_reference(phase_variance) / omega),
        ceiling_db=ceiling_db,
        reachable_db=ceiling_db
        - decibels(_noise_gain(skew, frequency, zone) * _weak_channel_gain(fit, noise)),
    )


def from_wideband(samples: ArrayLike, channels: int = 2, zone: int = 1) -> Mismatch:
    """The mismatch in a record of any steady signal, from each channel's mean, power and correlation.

    Skew is right to first order, so it reads low beyond about 0.1/zone. Like the core's own detector, this
    is misled by a pair of tones of which one lies on the other's image.
    """
    values = checked_samples(samples, channels)
    frames = values[: values.size - values.size % channels].reshape(-1, channels)
    parts = min(_PARTS, len(frames) // 4)
    if not np.ptp(frames, axis=0).all():
        return Mismatch.unknown(channels)
    spread = frames.std(axis=0)
    scaled = (frames - frames.mean(axis=0)) / spread
    slope = _correlation_slope(scaled.ravel(), zone)
    # A late channel is less like the sample before it, and more like the one after.
    products = scaled * np.roll(scaled, -1)
    products[-1, -1] = products[:-1, -1].mean()
    steps = (products - products.mean(axis=1, keepdims=True)) / (slope or math.nan)
    skew = np.cumsum(steps, axis=1) - steps
    offset = frames - frames[:, :1]
    gain = spread / spread[0]
    gain_terms = gain * (scaled**2 - scaled[:, :1] ** 2) / 2

    def sigma(terms: Floats) -> tuple[float, ...]:
        means = [part.mean(axis=0) for part in np.array_split(terms, parts)]
        return _entries(np.std(means, axis=0, ddof=1) / math.sqrt(parts))

    estimates = (_entries(offset.mean(axis=0)), _entries(gain), _entries(skew.mean(axis=0)))
    return Mismatch(*estimates, sigma(offset), sigma(gain_terms), sigma(skew))


def ceiling(fit: SineFit) -> float:
    """The SNDR, in dB, that is left once each channel has its own fit."""
    return decibels(float(np.mean(np.abs(fit.phasors) ** 2)) / 2, float(np.mean(fit.residual**2)))


def _noise_gain(skew: Floats, frequency: float, zone: int) -> float:
    """How much an exact reconstruction raises noise power: 1/cos²(πd/2) for two channels in zone 1."""
    channels = skew.size
    family = frequency + np.arange(channels) / channels
    # The frequencies of the zone, of either sign, that one channel cannot tell apart.
    signed = [in_zone(f, zone) * (1 if (f % 1 < 0.5) == (zone % 2 == 1) else -1) for f in family]
    mixing = np.exp(2j * np.pi * np.outer(np.arange(channels) + skew, signed))
    return float(np.sum(np.maximum(np.linalg.svd(mixing, compute_uv=False), 1e-12) ** -2.0))


def _weak_channel_gain(fit: SineFit, noise: Floats) -> float:
    """Undoing the gain raises a weak channel's noise with its tone."""
    powers = np.abs(fit.phasors) ** 2
    return max(float(np.mean(noise / powers) * powers.mean() / noise.mean()), 1) if noise.any() else 1


def _correlation_slope(values: Floats, zone: int) -> float:
    """The slope of the analogue signal's normalised autocorrelation at a lag of one sample."""
    power = np.abs(np.fft.rfft(values * np.hanning(values.size + 2)[1:-1])) ** 2
    direction = 1 if zone % 2 else -1
    omega = 2 * np.pi * (in_zone(0, zone) + direction * np.fft.rfftfreq(values.size))
    return float(-np.sum(power * omega * np.sin(omega)) / power.sum())


def _against_reference(variances: Floats) -> Floats:
    sigmas: Floats = np.sqrt(np.maximum(variances + variances[0], 0))
    sigmas[0] = 0
    return sigmas


def _entries(values: Floats) -> tuple[float, ...]:
    return tuple(values.tolist())
