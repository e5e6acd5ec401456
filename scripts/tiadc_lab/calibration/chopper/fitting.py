"""Chooses the paper's core for a record, converges it, and picks the estimates to load."""

from tiadc.metrics import sndr
from tiadc.spec import Spec
from tiadc.support.arrays import Ints
from tiadc.support.sinefit import fit_tone
from tiadc_lab.calibration import ends
from tiadc_lab.calibration.chopper.choice import choose_spec
from tiadc_lab.calibration.convergence import Convergence, converge
from tiadc_lab.calibration.estimates import Estimates
from tiadc_lab.calibration.plan import NEGLIGIBLE_DB, SIGNIFICANT, Plan, Request
from tiadc_lab.calibration.survey import Survey

_AGREES = 1.0  # standard deviations between the loop and the fit
_PULLED = 0.05  # of the skew; a loop that is further from a tone's fit was pulled by something else


def fit_core(found: Survey, request: Request, prime: bool) -> Plan:
    spec, reasons, warnings = choose_spec(found, request)
    loop = converge(spec, found.codes)
    source, estimates = _best_estimates(found, spec, loop, prime)
    return Plan(spec, reasons, estimates, source, found.measured, found.sigmas, loop, warnings)


def _best_estimates(found: Survey, spec: Spec, loop: Convergence, prime: bool) -> tuple[str, Estimates]:
    """The loop's, unless the record shows that others are better."""
    fit, matched = found.measured.held_by(spec), found.measured.matched
    evidence = fit.distances(matched, found.sigmas)
    # An estimate that is only noise can flatter SNDR, and harms the waveform unseen.
    if found.veto or evidence.max() < SIGNIFICANT:
        return "none", matched
    if found.tone_only:
        return _best_for_tone(found, spec, loop, prime)
    apart = found.less_noise(loop.estimates).distances(found.less_noise(fit), found.sigmas)
    agrees = loop.samples.size and apart.max() <= _AGREES
    return "loop" if agrees else "fit", found.less_noise(loop.estimates if agrees else fit)


def _best_for_tone(found: Survey, spec: Spec, loop: Convergence, prime: bool) -> tuple[str, Estimates]:
    margin = ends.reach(spec) * prime
    stimulus = ends.primed(found.codes, margin, spec.adc) if prime else found.codes
    fit = _offset_nulled(found.measured.held_by(spec), spec, stimulus, margin)
    candidates = {"loop": loop.estimates, "fit": fit, "none": fit.matched}
    allowed = SIGNIFICANT * found.sigmas.skew[1] + _PULLED * abs(fit.skew[1])
    if not loop.samples.size or abs(loop.estimates.skew[1] - fit.skew[1]) > allowed:
        del candidates["loop"]
    scores = {
        name: sndr(ends.correct_within(each.frozen_in(spec), stimulus, margin))
        for name, each in candidates.items()
    }
    # A correction within the tolerance of the best may still be worse than none.
    least = max(max(scores.values()) - NEGLIGIBLE_DB, scores["none"])
    source = next(name for name, score in scores.items() if score >= least)
    return source, candidates[source]


def _offset_nulled(fit: Estimates, spec: Spec, stimulus: Ints, margin: int) -> Estimates:
    """The corrector leaks some of the input's DC to fs/2. The offset loop takes that out, and so must we."""
    even, odd = fit_tone(ends.correct_within(fit.frozen_in(spec), stimulus, margin)).offsets[[0, -1]]
    return fit._replace(offset=fit.offset + fit.gain * [0, odd - even]).held_by(spec)
