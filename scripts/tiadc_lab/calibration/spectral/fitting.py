"""Fits a spectral core to one tone, or to several."""

import math

import numpy as np

from tiadc_lab.calibration.estimates import Estimates
from tiadc_lab.calibration.plan import SIGNIFICANT, Plan, Reason, Request
from tiadc_lab.calibration.records import Records
from tiadc_lab.calibration.spectral.choice import choose_spec, trust
from tiadc_lab.calibration.spectral.response import Tones


def fit_to_tones(records: Records, request: Request) -> Plan:
    tones = Tones(list(records.tones.values()))
    terms = request.settings.get("corrector.terms") or tones.terms_needed()
    if tones.show_a_trend:
        why = "the fewest that follow the mismatch from tone to tone"
    else:
        why = "gain and skew; it takes tones across the band to show more"
    measured, sigmas = tones.fit(terms)
    bands = np.array([each.band for each in records.usable.values()])
    band = float(bands.min()), float(bands.max())
    vetoed = any(each.veto for each in tones.surveys)
    bits = request["adc.bits"]
    doubt = max(sigmas.gain.max(), sigmas.skew.max(), sigmas.offset.max() / 2 ** (bits - 1))
    settled = [Reason("corrector.terms", terms, why), *trust(bits, doubt)]
    spec, reasons = choose_spec(measured, sigmas, band, request, settled)
    if vetoed or measured.distances(measured.matched, sigmas).max() < SIGNIFICANT:
        return Plan(spec, reasons, measured.matched, "none", measured, sigmas, None, ())
    # With further terms the rows trade against each other, and none may be dropped alone.
    estimates = measured if measured.droop.any() else _without_noise(measured, sigmas)
    return Plan(spec, reasons, estimates.held_by(spec), "fit", measured, sigmas, None, ())


def _without_noise(measured: Estimates, sigmas: Estimates) -> Estimates:
    """Drop each quantity whose scatter among the channels is only its own uncertainty.

    A low tone shows skew poorly, and a skew that is only noise would harm every higher signal.
    """
    freedom = measured.gain.size - 1
    # A standard deviation is against channel 0, so it holds two channels' variance.
    by_chance = np.max(sigmas, axis=1) ** 2 / 2 * (1 + 2 * math.sqrt(2 / freedom))
    real = np.var(measured, axis=1, ddof=1) > by_chance
    return Estimates(*np.where(real[:, None], measured, measured.matched))
