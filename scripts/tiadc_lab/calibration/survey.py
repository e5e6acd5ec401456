"""What a record asks of a core, and the records that no core can be fitted to."""

import math
from dataclasses import dataclass

import numpy as np

from tiadc.design.ideal import zone_factor
from tiadc.errors import InputError
from tiadc.spec.chopper.defaults import MAX_ZONE_SKEW
from tiadc.support.arrays import Floats, Ints
from tiadc.support.sinefit import fit_tone
from tiadc_lab.analysis.measurement import Analysis, analyze
from tiadc_lab.calibration.estimates import Estimates
from tiadc_lab.calibration.wideband import Unmixer

MIN_SAMPLES = 256  # the shortest frame and the filters' reach, with room to move
QUANTISATION_POWER = 1 / 12
_SILENT_RMS = 1.0  # LSB
_OUTSIDE_BAND = 1e-3  # of a wideband record's power, at each end
_SPECTRUM_POINTS = 256
_PURE_TONE_DB = 45.0
_FAR_BETTER = 4
_MAX_WIDEBAND_SAMPLES = 2**18


@dataclass(frozen=True)
class Survey:
    analysis: Analysis
    measured: Estimates  # directly, by a sine fit or by maximum likelihood
    sigmas: Estimates
    power: float  # of the signal, in LSB²
    floor: float  # the error that no correction removes, as a share of `power`
    frequencies: Floats  # where the signal is, as sampled: 0 to 0.5
    shares: Floats  # of its power at each
    band: tuple[float, float]
    tone_only: bool  # so that SNDR can judge a correction


def skew_reach(zone: int) -> float:
    """The largest skew that a core corrects in this zone."""
    return math.floor(1e4 * MAX_ZONE_SKEW / abs(2 * zone_factor(zone) - 1)) / 1e4


def survey(codes: Ints, bits: int, zone: int, fs: float | None) -> Survey:
    """Raises `InputError` for a record that is too short, silent, or a tone that hides its own image."""
    if len(codes) < MIN_SAMPLES:
        raise InputError(
            f"{len(codes)} samples are too few to calibrate on. Record at least {MIN_SAMPLES}, "
            "and several thousand if you can."
        )
    values = codes.astype(float)
    spreads = [float(values[channel::2].std()) for channel in (0, 1)]
    analysis = analyze(values, zone=zone, fs=fs, bits=bits)
    if any(warning.code == "tone_on_spur" for warning in analysis.warnings):
        raise InputError(
            "the tone is on a multiple of fs/4, where it lies on its own image, so mismatch cannot be told "
            "from the signal. Move the tone at least 0.01 fs away, and record again."
        )
    if max(spreads) < _SILENT_RMS:
        raise InputError(
            f"the record is silent: each channel moves by under {_SILENT_RMS:g} LSB rms, and gain and skew "
            "show only on a signal. Apply a tone or a wideband input, and check the column read."
        )
    if min(spreads) < max(spreads) / 4:
        raise InputError(
            f"channel {np.argmin(spreads)} is nearly silent: {min(spreads):.3g} LSB rms against "
            f"{max(spreads):.3g}. That is no mismatch to correct. Check the input, and the columns read."
        )
    if not analysis.tone:
        return _wideband(values, analysis)
    tone = _tone(values, analysis)
    if analysis.mismatch.ceiling_db < _PURE_TONE_DB and not analysis.warnings:
        # What a sine fit takes for noise may be more signal, which then pins the mismatch far better.
        wideband = _wideband(values, analysis)
        if _FAR_BETTER * wideband.sigmas.gain < tone.sigmas.gain:
            return wideband
    return tone


def _tone(values: Floats, analysis: Analysis) -> Survey:
    assert analysis.tone
    found, frequency, power = analysis.mismatch, analysis.tone.frequency, analysis.tone.amplitude**2 / 2
    # The core's gain acts on a channel's DC too, so its offset is not the plain difference.
    level = fit_tone(values, frequency).offsets[0]
    measured = Estimates(float(found.offset[1] + (1 - found.gain[1]) * level), found.gain[1], found.skew[1])
    sigmas = Estimates(found.offset_sigma[1], found.gain_sigma[1], found.skew_sigma[1])
    floor = max(10 ** (-found.reachable_db / 10), QUANTISATION_POWER / power / 4)
    band = (frequency, frequency)
    return Survey(analysis, measured, sigmas, power, floor, np.array([frequency]), np.ones(1), band, True)


def _wideband(values: Floats, analysis: Analysis) -> Survey:
    unmixer = Unmixer(values[:_MAX_WIDEBAND_SAMPLES], analysis.zone)
    measured, sigmas = unmixer.fit(skew_reach(analysis.zone))
    frequencies, shares = unmixer.spectrum(measured)
    low, high = frequencies[np.searchsorted(np.cumsum(shares), [_OUTSIDE_BAND, 1 - _OUTSIDE_BAND])]
    shares, edges = np.histogram(frequencies, _SPECTRUM_POINTS, (0, 0.5), weights=shares)
    power = float(values[::2].var())
    # The estimates' own uncertainty leaves an image, which may well stand above the quantiser's noise.
    floor = QUANTISATION_POWER / power + (sigmas.gain**2 + (analysis.zone * sigmas.skew) ** 2) / 4
    inside = (edges[1:] > low) & (edges[:-1] <= high)
    centres, shares = (edges[1:] + edges[:-1])[inside] / 2, shares[inside]
    return Survey(analysis, measured, sigmas, power, floor, centres, shares, (float(low), float(high)), False)
