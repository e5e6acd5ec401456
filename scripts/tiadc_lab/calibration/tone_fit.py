"""Measures mismatch on a tone that may have other signals beside it."""

import math
from dataclasses import replace

import numpy as np

from tiadc.mismatch import from_fit
from tiadc.support.sinefit import SineFit, fit_tone
from tiadc_lab.analysis.lines import Periodogram
from tiadc_lab.analysis.measurement import Analysis
from tiadc_lab.analysis.record_checks import Caution
from tiadc_lab.calibration.estimates import Estimates

_WORTH_TAPERING = 0.25  # of the variance
_DISAGREES = 6  # standard deviations
_AGREES_WITHIN = 0.01  # of gain, and of a radian: bandwidth mismatch alone can part two tones by this
_HIGHEST_ZONE = 8  # that is tried for a spur


def fit_mismatch(analysis: Analysis, frequency: float) -> tuple[Estimates, Estimates, tuple[Caution, ...]]:
    """The tone's mismatch, its standard deviations, and a warning if a strong spur shows another."""
    fit = fit_tone(analysis.values, frequency, analysis.channels)
    measured, sigmas = _measure(fit, analysis.zone)
    if analysis.shares["spurs"] < analysis.shares["noise"] + analysis.shares["harmonics"]:
        return measured, sigmas, ()
    spur = fit_tone(fit.residual, None, analysis.channels)
    if spur.channels != fit.channels:
        return measured, sigmas, ()
    origins = _origins(spur, measured, sigmas)
    if any(_zone_of(frequency) == analysis.zone for frequency in origins):
        return measured, sigmas, ()
    what, seen = f"spur at {spur.frequency:.4f} fs", _measure(spur, analysis.zone)[0]
    return measured, sigmas, (disagreement(measured, seen, what, origins[0] if origins else None),)


def disagreement(tone: Estimates, other: Estimates, what: str, origin: float | None = None) -> Caution:
    """`origin` is the frequency before sampling, if there is one, that would make the two agree."""
    channel = int(np.argmax(np.abs(tone.skew - other.skew) + np.abs(tone.gain - other.gain)))
    first, second = (
        f"a skew of {each.skew[channel]:+.3f} and a gain of {each.gain[channel]:.3f}"
        for each in (tone, other)
    )
    cause = "It may come from another Nyquist zone"
    if origin:
        cause = f"They agree if it comes from {origin:.4f} fs, in Nyquist zone {_zone_of(origin)}"
    return Caution(
        "signals_disagree",
        f"The tone and the {what} disagree: in channel {channel} the tone shows {first}, and the other "
        f"{second}. {cause}, where this core cannot correct it. The tone's values were used. "
        "Filter the source.",
    )


def _zone_of(frequency: float) -> int:
    return 1 + int(2 * frequency)


def _origins(spur: SineFit, measured: Estimates, sigmas: Estimates) -> list[float]:
    """The frequencies before sampling from which the spur would show this mismatch, lowest first."""
    channels, own = spur.channels, _measure(spur, 1)[1]
    # One channel cannot tell frequencies apart that differ by a multiple of fs/channels.
    steps = np.arange(-_HIGHEST_ZONE * channels // 2, _HIGHEST_ZONE * channels // 2) / channels
    frequencies = spur.frequency + steps
    expected = measured.response(frequencies) + 2j * np.pi * np.outer(steps, np.arange(channels))
    errors = np.abs(spur.phasors / spur.phasors[0] / np.exp(expected) - 1)
    doubts = np.hypot(own.gain, 2 * np.pi * np.outer(frequencies, sigmas.skew)) + sigmas.gain
    return sorted(np.abs(frequencies[(errors < _AGREES_WITHIN + _DISAGREES * doubts).all(axis=1)]).tolist())


def _measure(fit: SineFit, zone: int) -> tuple[Estimates, Estimates]:
    """Where the spurs lie on a quiet part of the spectrum, a taper keeps the loud parts from leaking in.

    Where they lie on a loud part, the standard deviations grow to match.
    """
    channels, count = fit.channels, fit.residual.size
    spectrum, steps = Periodogram(fit.residual), np.arange(1, channels) / channels
    white = 2 * float(np.mean(fit.residual**2)) / count or math.inf
    images, lines = (float(spectrum.floor(centre + steps).mean()) / white for centre in (fit.frequency, 0))
    if images < _WORTH_TAPERING:
        sums = [(spectrum.tapered * row)[c::channels].sum() for row in fit.basis for c in range(channels)]
        cosine, sine, level = channels * np.reshape(sums, (3, channels))
        fit = replace(fit, phasors=fit.phasors + 2 * (cosine - 1j * sine), offsets=fit.offsets + level)
    elif images < 1 / _WORTH_TAPERING:
        images = lines = 1.0
    found = from_fit(fit, zone)
    # The core's gain acts on a channel's DC too, so its offset is not the plain difference.
    offset = np.add(found.offset, (1 - np.array(found.gain)) * fit.offsets[0])
    sigmas = np.array([found.offset_sigma, found.gain_sigma, found.skew_sigma]).T * np.sqrt(
        [lines, images, images]
    )
    return Estimates.of(channels, offset=offset, gain=found.gain, skew=found.skew), Estimates.sigmas(
        *sigmas.T
    )
