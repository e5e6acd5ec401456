"""Chooses a spectral core that holds a mismatch, and says why."""

import math

import numpy as np

from tiadc.errors import SpecError
from tiadc.spec import Spec
from tiadc.spec.keys import KEYS
from tiadc.spec.spectral.defaults import MAX_CONTRACTION
from tiadc_lab.calibration import plan
from tiadc_lab.calibration.estimates import Estimates
from tiadc_lab.calibration.plan import Reason, Request

_BASE = "spectral-12"  # the presets differ only in their width
_EDGES = (plan.WIDEST_BAND, 0.49, 0.48, 0.47, plan.USUAL_BAND)
_WIDEST_TERMS = 0.2


def skew_reach(zone: int) -> float:
    """The largest skew on which the cascade converges."""
    return math.floor(1e4 * MAX_CONTRACTION / (math.pi * zone)) / 1e4


def trust(bits: int, doubt: float) -> list[Reason]:
    """How far the unfrozen core may trust its first values, if that is less than usual.

    `doubt` is their largest standard deviation: in samples, as a ratio, or as a share of full scale.
    """
    level = max(math.floor(-math.log2(2 * doubt)), 0) if doubt else bits + 1
    why = "lowered, since the record shows the mismatch no better"
    return [Reason("estimator.trust", level, why)] if level <= bits else []


def choose_spec(
    found: Estimates, sigmas: Estimates, band: tuple[float, float], request: Request, settled: list[Reason]
) -> tuple[Spec, tuple[Reason, ...]]:
    """`band` is where the signal lies as sampled, and `settled` the choices that the caller has made."""
    keys = {reason.key: reason.value for reason in settled} | dict(request.settings)
    bits, zone = request["adc.bits"], request["adc.nyquist_zone"]
    chosen = [*settled, *plan.ranges(found, sigmas, bits, zone, skew_reach(zone))]
    needs = {"corrector.skew_range": float(np.abs(found.skew).max())}
    if keys.get("corrector.terms", 2) > 2:
        top, key = math.pi * zone, "corrector.bandwidth_range"
        effects, doubts = (np.r_[each.droop * top**2, each.dispersion * top**3] for each in (found, sigmas))
        seen = "{:+.2%} at the top of the zone"
        chosen.append(plan.fitted_range(key, effects, doubts, KEYS[key].default, _WIDEST_TERMS, seen))
        needs[key] = float(np.abs(effects).max())
    keys = {reason.key: reason.value for reason in chosen} | dict(request.settings)
    share = min(math.ceil(20 * max(need / keys[key] for key, need in needs.items())) / 20, 1.0)
    if share > KEYS["corrector.rated_share"].default:
        chosen.append(
            Reason("corrector.rated_share", share, "the share of its ranges that this mismatch takes")
        )

    # The widest band that the signal needs may take more taps than a filter can have.
    for widest in _EDGES:
        edge = plan.band(*band, zone, widest)
        try:
            spec = request.spec(_BASE, [*chosen, edge])
            break
        except SpecError:
            if widest == _EDGES[-1]:
                raise
    sized = "follows from the width, the band and the rated mismatch"
    sizes = [Reason(key, spec[key], sized) for key in ("corrector.stages", "corrector.taps")]
    return spec, request.reasons([*chosen, edge, *sizes])
