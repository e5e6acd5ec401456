"""Fits a spectral core to records that have no clear tone, with the core's own estimator."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from tiadc.spec import Spec
from tiadc_lab.analysis.record_checks import Caution
from tiadc_lab.calibration import ends
from tiadc_lab.calibration.convergence import Convergence
from tiadc_lab.calibration.estimates import Estimates
from tiadc_lab.calibration.plan import SIGNIFICANT, Plan, Reason, Request
from tiadc_lab.calibration.records import Records
from tiadc_lab.calibration.spectral.choice import choose_spec, trust
from tiadc_lab.calibration.spectral.evidence import quieter_db, supported_offsets
from tiadc_lab.calibration.spectral.rehearsal import rehearse
from tiadc_lab.calibration.survey import Survey

_ESTIMATOR = Reason("loop.estimator", "spectral", "it finds the mismatch without a tone")
_MOST_TRIES = 3
_CROWDED = 0.8  # of a range, beyond which an estimate may have been held back
_VISIBLE_DB = 0.02  # by which a correction must quieten the spectrum
_VISIBLE_LSB = 0.3


def fit_in_background(records: Records, request: Request) -> Plan:
    surveys = list(records.usable.values())
    first, matched = surveys[0], surveys[0].measured.matched
    band = min(each.band[0] for each in surveys), max(each.band[1] for each in surveys)

    def core_for(mismatch: Estimates, keys: Request, *settled: Reason) -> tuple[Spec, tuple[Reason, ...]]:
        return choose_spec(mismatch, Estimates(*np.zeros_like(mismatch)), band, keys, [_ESTIMATOR, *settled])

    # A core that only holds loaded values still needs the estimator to find them.
    adapting = replace(request, settings={**request.settings, _ESTIMATOR.key: _ESTIMATOR.value})
    found, widened = matched, False
    for _ in range(_MOST_TRIES):
        spec = core_for(found, adapting)[0]
        loop = rehearse(spec, [each.codes for each in surveys])
        found = loop.estimates
        if not _crowded(found, spec):
            break
        widened = True
    offsets, hidden = supported_offsets(found.offset, [each.analysis.values for each in surveys])
    # A misleading signal draws the estimates out of their usual ranges, and never lets the estimator lock.
    estimates, source = (matched if widened and not loop.locked else found)._replace(offset=offsets), "loop"
    if not loop.locked and _direct_fit_knows_better(first, estimates):
        estimates, source = first.less_noise(first.measured), "fit"
    bits = request["adc.bits"]
    spec, reasons = core_for(estimates, request, *trust(bits, hidden / 2 ** (bits - 1) if loop.locked else 1))
    if first.veto or (source == "loop" and not _quietens(estimates.frozen_in(spec), surveys)):
        estimates, source = matched, "none"
    warnings = () if source == "fit" else tuple(_doubts(loop, hidden))
    return Plan(spec, reasons, estimates.held_by(spec), source, first.measured, first.sigmas, loop, warnings)


def _direct_fit_knows_better(record: Survey, found: Estimates) -> bool:
    """Two channels have a fit by maximum likelihood, which needs no quiet band."""
    fit, sigmas = record.measured, record.sigmas
    apart = np.minimum(fit.distances(found, sigmas), fit.distances(fit.matched, sigmas))
    return record.analysis.channels == 2 and bool(apart.max() > SIGNIFICANT)


def _quietens(spec: Spec, records: list[Survey]) -> bool:
    falls = (quieter_db(each.analysis.values, ends.correct_primed(spec, each.codes)) for each in records)
    return sum(falls) > _VISIBLE_DB


def _doubts(loop: Convergence, hidden: float) -> Iterator[Caution]:
    if not loop.locked:
        yield Caution(
            "no_lock",
            "The estimator did not lock on this signal, so mismatch may remain. Record a tone, or a signal "
            "that leaves part of the band empty and is not locked to the sample clock.",
        )
    if hidden > _VISIBLE_LSB:
        yield Caution(
            "hidden_offsets",
            f"The signal covers some of the offset spurs, so about {hidden:.1f} LSB rms of them may remain. "
            "Record more samples, or add a record of a tone.",
        )


def _crowded(found: Estimates, spec: Spec) -> bool:
    return any(
        abs(quantity.encode(value)) > _CROWDED * quantity.word.high
        for name, quantity in spec.frame.estimates.items()
        for value in getattr(found, name)
    )
