"""What a record asks of a core, and the records that no core can be fitted to."""

import math
from dataclasses import dataclass, replace

import numpy as np

from tiadc.design.ideal import zone_factor
from tiadc.errors import InputError
from tiadc.spec.chopper.defaults import MAX_ZONE_SKEW
from tiadc.support.arrays import Floats, Ints
from tiadc_lab.analysis.measurement import Analysis
from tiadc_lab.analysis.record_checks import PLAUSIBLE_GAIN, Caution
from tiadc_lab.calibration.estimates import Estimates
from tiadc_lab.calibration.tone_fit import disagreement, fit_mismatch
from tiadc_lab.calibration.wideband import Unmixer

MIN_SAMPLES = 256  # the shortest frame and the filters' reach, with room to move
QUANTISATION_POWER = 1 / 12
_SILENT_RMS = 1.0  # LSB
_OUTSIDE_BAND = 1e-3  # of a wideband record's power, at each end
_SPECTRUM_POINTS = 256
_PURE_TONE_DB = 45.0
_FAR_BETTER = 4
_COVERED = 1.9  # times the standard deviation that white noise of the same power would give
_ORDINARY = 0.1  # of gain, or of a sample
_LIKELY = 1.5  # standard deviations, beyond which an estimate beats zero
_AGREES = 5  # standard deviations
_MAX_WIDEBAND_SAMPLES = 2**18
# What `analyze` may warn of that makes any correction a guess.
_VETOES = {
    "out_of_order": "the samples seem to be out of order, or the input holds a second tone",
    "implausible_mismatch": "no converter has the mismatch that the record shows, so it is in the signal",
}


@dataclass(frozen=True, eq=False)
class Survey:
    codes: Ints
    analysis: Analysis
    measured: Estimates  # directly: by a sine fit, by maximum likelihood, or roughly from the statistics
    sigmas: Estimates
    power: float  # of the signal, in LSB²
    floor: float  # the error that no correction removes, as a share of `power`
    frequencies: Floats  # where the signal is, as sampled: 0 to 0.5
    shares: Floats  # of its power at each
    band: tuple[float, float]
    tone_only: bool  # so that SNDR can judge a correction
    veto: str | None = None  # why `measured` must not be corrected
    warnings: tuple[Caution, ...] = ()

    @property
    def trusted(self) -> Estimates:
        """The mismatch to size a core for."""
        return self.measured.matched if self.veto else self.measured

    def less_noise(self, estimates: Estimates) -> Estimates:
        """`estimates`, but for the entries that the direct measurement cannot tell from none."""
        real = self.measured.distances(estimates.matched, self.sigmas) > _LIKELY
        return Estimates(*np.where(real, estimates, estimates.matched))


def skew_reach(zone: int) -> float:
    """The largest skew that the paper's filters correct in this zone."""
    return math.floor(1e4 * MAX_ZONE_SKEW / abs(2 * zone_factor(zone) - 1)) / 1e4


def check_length(codes: Ints) -> None:
    if len(codes) < MIN_SAMPLES:
        raise InputError(
            f"{len(codes)} samples are too few to calibrate on. Record at least {MIN_SAMPLES}, "
            "and several thousand if you can."
        )


def survey(codes: Ints, analysis: Analysis) -> Survey:
    """Raises `InputError` for a record that is silent, or a tone that hides its own image."""
    _check_signal(analysis)
    if not analysis.tone:
        return _without_tone(codes, analysis)
    tone = _tone(codes, analysis)
    if not tone.veto and tone.sigmas.gain[1] > _COVERED * analysis.mismatch.gain_sigma[1]:
        # Another signal covers the tone's images, and a sine fit would take some of it for mismatch.
        return _without_tone(codes, analysis)
    more_signal = analysis.mismatch.ceiling_db < _PURE_TONE_DB and not (analysis.warnings or tone.warnings)
    if analysis.channels == 2 and more_signal and not _distorted(analysis):
        # What a sine fit takes for noise may be more signal, which then pins the mismatch far better.
        wide = _unmixed(codes, analysis)
        if not wide.veto and _FAR_BETTER * wide.sigmas.gain[1] < analysis.mismatch.gain_sigma[1]:
            apart = wide.measured.distances(tone.measured, Estimates(*np.hypot(wide.sigmas, tone.sigmas)))
            if apart[1:].max() < _AGREES:
                return wide
            warning = disagreement(tone.measured, wide.measured, "rest of the signal")
            return replace(tone, warnings=(warning,))
    return tone


def _distorted(analysis: Analysis) -> bool:
    return analysis.shares["harmonics"] > analysis.shares["spurs"] + analysis.shares["noise"]


def _check_signal(analysis: Analysis) -> None:
    channels = analysis.channels
    spreads = [float(analysis.values[channel::channels].std()) for channel in range(channels)]
    if any(warning.code == "tone_on_spur" for warning in analysis.warnings):
        raise InputError(
            f"the tone is on a multiple of fs/{2 * channels}, where it lies on its own image, so mismatch "
            f"cannot be told from the signal. Move the tone about {0.02 / channels:.2g} fs, and record again."
        )
    if max(spreads) < _SILENT_RMS:
        raise InputError(
            f"the record is silent: each channel moves by under {_SILENT_RMS:g} LSB rms, and gain and skew "
            "show only on a signal. Apply a tone or a wideband input, and check the column read."
        )
    if min(spreads) < max(spreads) / 4:
        raise InputError(
            f"channel {np.argmin(spreads)} is nearly silent: {min(spreads):.3g} LSB rms against "
            f"{max(spreads):.3g}. No converter has such a mismatch. Check the columns read, and the input: "
            "a second tone on the image of the first can cancel it in one channel."
        )


def _tone(codes: Ints, analysis: Analysis) -> Survey:
    assert analysis.tone
    frequency, power = analysis.tone.frequency, analysis.tone.amplitude**2 / 2
    measured, sigmas, warnings = fit_mismatch(analysis, frequency)
    veto = next((_VETOES[each.code] for each in analysis.warnings if each.code in _VETOES), None)
    best_db = analysis.mismatch.ceiling_db if veto else analysis.mismatch.reachable_db
    floor = max(10 ** (-best_db / 10), QUANTISATION_POWER / power / 4)
    spectrum = np.array([frequency]), np.ones(1), (frequency, frequency)
    return Survey(
        codes, analysis, measured, sigmas, power, floor, *spectrum, True, veto, () if veto else warnings
    )


def _without_tone(codes: Ints, analysis: Analysis) -> Survey:
    return _unmixed(codes, analysis) if analysis.channels == 2 else _rough(codes, analysis)


def _unmixed(codes: Ints, analysis: Analysis) -> Survey:
    unmixer = Unmixer(analysis.values[:_MAX_WIDEBAND_SAMPLES], analysis.zone)
    measured, sigmas = unmixer.fit(skew_reach(analysis.zone))
    found = _wideband(codes, analysis, measured, sigmas, *unmixer.spectrum(measured))
    gain, skew = abs(math.log(measured.gain[1])), analysis.zone * abs(measured.skew[1])
    if gain > PLAUSIBLE_GAIN or (max(gain, skew) > _ORDINARY and not unmixer.explains(measured)):
        return replace(
            found, veto="the signal's parts at f and fs/2 − f are related, which reads as mismatch"
        )
    return found


def _rough(codes: Ints, analysis: Analysis) -> Survey:
    found, values = analysis.mismatch, analysis.values[:_MAX_WIDEBAND_SAMPLES]
    measured = Estimates.of(analysis.channels, offset=found.offset, gain=found.gain, skew=found.skew)
    sigmas = Estimates.sigmas(found.offset_sigma, found.gain_sigma, found.skew_sigma)
    centred = values - values.mean() - np.resize(measured.offset - measured.offset.mean(), values.size)
    power = np.abs(np.fft.rfft(centred * np.hanning(values.size))) ** 2
    return _wideband(codes, analysis, measured, sigmas, np.fft.rfftfreq(values.size), power / power.sum())


def _wideband(
    codes: Ints,
    analysis: Analysis,
    measured: Estimates,
    sigmas: Estimates,
    frequencies: Floats,
    shares: Floats,
) -> Survey:
    low, high = frequencies[np.searchsorted(np.cumsum(shares), [_OUTSIDE_BAND, 1 - _OUTSIDE_BAND])].tolist()
    shares, edges = np.histogram(frequencies, _SPECTRUM_POINTS, (0, 0.5), weights=shares)
    power = float(analysis.values[:: analysis.channels].var())
    # The estimates' own uncertainty leaves an image, which may well stand above the quantiser's noise.
    floor = (
        QUANTISATION_POWER / power + float(np.mean(sigmas.gain**2 + (analysis.zone * sigmas.skew) ** 2)) / 2
    )
    inside = (edges[1:] > low) & (edges[:-1] <= high)
    centres = (edges[1:] + edges[:-1])[inside] / 2
    veto = _VETOES["out_of_order"] if analysis.reordering else None
    return Survey(
        codes, analysis, measured, sigmas, power, floor, centres, shares[inside], (low, high), False, veto
    )
