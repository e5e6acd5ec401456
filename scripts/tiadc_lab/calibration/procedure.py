"""The steps of a calibration, on a record in memory."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from tiadc.errors import InputError
from tiadc.metrics import Measurement, measure, sndr
from tiadc.replay import correct
from tiadc.runtime.codes import checked_codes
from tiadc.spec import Spec
from tiadc.spec.sources import validate
from tiadc.support.arrays import Floats, Ints
from tiadc.support.sinefit import fit_tone
from tiadc_lab.analysis.measurement import MAX_SAMPLES
from tiadc_lab.analysis.record_checks import Caution
from tiadc_lab.calibration import ends
from tiadc_lab.calibration.choice import Reason, choose_spec
from tiadc_lab.calibration.convergence import Convergence, converge
from tiadc_lab.calibration.estimates import Estimates
from tiadc_lab.calibration.survey import Survey, survey

NEGLIGIBLE_DB = 0.05
_WORTH_PRIMING_DB = 0.1
_SHORTFALL_DB = 1.0
# In standard deviations: there is some mismatch; this estimate beats zero; the loop agrees with the fit.
_SIGNIFICANT, _LIKELY, _AGREES = 4.0, 1.5, 1.0
_OURS = (
    "adc.bits",
    "adc.nyquist_zone",
    "loop.freeze",
    *(f"loop.initial_{name}" for name in Estimates._fields),
)


class Figures(NamedTuple):
    before: Measurement
    after: Measurement  # the whole corrected record
    middle_db: float  # SNDR without the samples at each end that depend on what lies beyond
    unprimed_db: float  # SNDR of the whole record with zeros beyond it, as `tiadc run` gives


@dataclass(frozen=True, eq=False)
class Calibration:
    spec: Spec  # frozen, with `estimates` as its initial values
    reasons: tuple[Reason, ...]
    survey: Survey
    convergence: Convergence
    estimates: Estimates
    source: str  # of the estimates: "loop", "fit" or "none"
    primed: int  # predicted codes that the core was fed before the record, and after it
    corrected: Floats
    figures: Figures | None  # None without a tone
    warnings: tuple[Caution, ...]


def calibrate(
    codes: ArrayLike,
    bits: int,
    *,
    zone: int = 1,
    fs: float | None = None,
    settings: Mapping[str, Any] | None = None,
    prime: bool = True,
) -> Calibration:
    """Fit a core to a two-channel record of up to `MAX_SAMPLES` signed codes, and correct the record.

    `settings` are keys of the spec to hold. `prime` allows a predicted continuation at the ends, which is
    used only where zeros would cost more than 0.1 dB.
    """
    settings = dict(settings or {})
    validate({**settings, "adc.bits": bits, "adc.nyquist_zone": zone})
    if taken := [key for key in _OURS if key in settings]:
        raise InputError(f"calibrate sets {taken[0]} itself. Use --bits or --zone, or edit spec.toml after.")
    record = checked_codes(codes, bits)
    if len(record) > MAX_SAMPLES:
        raise InputError(f"{len(record):,} samples are too many at once. Give the first {MAX_SAMPLES:,}.")
    found = survey(record, bits, zone, fs)
    choice = choose_spec(found, record, bits, settings)
    convergence = converge(choice.spec, record)

    margin = ends.reach(choice.spec)
    stimulus = ends.primed(record, margin, bits)
    source, estimates = _best_estimates(found, choice.spec, convergence, stimulus if prime else record)
    spec = estimates.frozen_in(choice.spec)
    plain, smooth = correct(spec, record)[0], ends.correct_within(spec, stimulus, margin)
    use_priming = prime and _priming_gain_db(found, plain, smooth) > _WORTH_PRIMING_DB
    corrected = smooth if use_priming else plain
    figures = None
    if found.analysis.tone:
        middle = corrected[margin:-margin] if 4 * margin < len(record) else corrected
        figures = Figures(found.analysis.tone, measure(corrected), sndr(middle), sndr(plain))
    warnings = (*_record_warnings(found), *choice.warnings, *_result_warnings(found, spec, figures))
    return Calibration(
        spec,
        choice.reasons,
        found,
        convergence,
        estimates,
        source,
        margin * use_priming,
        corrected,
        figures,
        warnings,
    )


def _best_estimates(found: Survey, spec: Spec, loop: Convergence, stimulus: Ints) -> tuple[str, Estimates]:
    """The loop's, unless the record shows that others are better."""
    candidates = {"loop": loop.estimates, "fit": found.measured.held_by(spec), "none": Estimates()}

    def distances(estimates: Estimates) -> Floats:
        return np.abs(np.subtract(estimates, candidates["fit"])) / np.maximum(found.sigmas, 1e-12)

    # An estimate that is only noise can flatter SNDR, and harms the waveform unseen.
    if distances(Estimates()).max() < _SIGNIFICANT:
        return "none", Estimates()
    if found.tone_only:
        margin = (len(stimulus) - found.analysis.analysed) // 2
        candidates["fit"] = _offset_nulled(candidates["fit"], spec, stimulus, margin)
        scores = {
            name: sndr(ends.correct_within(each.frozen_in(spec), stimulus, margin))
            for name, each in candidates.items()
        }
        if not loop.samples.size:
            del scores["loop"]
        # A correction within the tolerance of the best may still be worse than none.
        least = max(max(scores.values()) - NEGLIGIBLE_DB, scores["none"])
        source = next(name for name, score in scores.items() if score >= least)
        return source, candidates[source]

    real = distances(Estimates()) > _LIKELY
    source = "loop" if loop.samples.size and distances(loop.estimates)[real].max() <= _AGREES else "fit"
    return source, Estimates(*np.where(real, candidates[source], Estimates()).tolist())


def _offset_nulled(fit: Estimates, spec: Spec, stimulus: Ints, margin: int) -> Estimates:
    """The corrector leaks some of the input's DC to fs/2. The offset loop takes that out, and so must we."""
    even, odd = fit_tone(ends.correct_within(fit.frozen_in(spec), stimulus, margin)).offsets[[0, -1]]
    return fit._replace(offset=fit.offset + fit.gain * float(odd - even)).held_by(spec)


def _priming_gain_db(found: Survey, plain: Floats, smooth: Floats) -> float:
    if found.tone_only:
        return sndr(smooth) - sndr(plain)
    return 10 * math.log10(1 + np.mean((smooth - plain) ** 2) / (found.floor * found.power))


def _record_warnings(found: Survey) -> Iterator[Caution]:
    for warning in found.analysis.warnings:
        if warning.code == "more_channels":
            finding = warning.message.rpartition(" Try ")[0]
            cure = (
                "The core corrects two channels, and leaves the other spurs. `tiadc analyze` measures them."
            )
            yield Caution(warning.code, f"{finding} {cure}")
        elif warning.code != "no_tone":
            yield warning


def _result_warnings(found: Survey, spec: Spec, figures: Figures | None) -> Iterator[Caution]:
    held = found.measured.held_by(spec)
    for name, loop in spec.loops.estimators.items():
        value, limit = getattr(found.measured, name), getattr(held, name)
        if abs(loop.encode(limit)) == loop.estimate.high:
            yield Caution(
                "out_of_range",
                f"The {name} measures {value:.4g}, and this core reaches only {limit:.4g} "
                f"({loop.range_key}). Check --bits, --zone and the order of the channels.",
            )
    if figures and (loss := figures.before.sndr_db - figures.after.sndr_db) > NEGLIGIBLE_DB:
        yield Caution("worse", f"Calibration makes this record worse, by {loss:.2f} dB. Do not use it.")
    elif figures and figures.after.sndr_db < (reachable := -10 * math.log10(found.floor)) - _SHORTFALL_DB:
        message = (
            f"A perfect correction would reach about {reachable:.1f} dB, and this core falls short of it."
        )
        yield Caution("shortfall", message)
