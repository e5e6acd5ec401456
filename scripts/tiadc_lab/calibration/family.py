"""Chooses which family of cores serves some records, and has it fit one."""

from dataclasses import replace

from tiadc.spec.families import foreign_keys
from tiadc_lab.analysis.record_checks import Caution
from tiadc_lab.calibration.chopper import fitting as chopper
from tiadc_lab.calibration.plan import Plan, Reason, Request
from tiadc_lab.calibration.records import Records
from tiadc_lab.calibration.spectral import fitting as spectral
from tiadc_lab.calibration.spectral.background import fit_in_background
from tiadc_lab.calibration.spectral.choice import skew_reach

_ESTIMATOR = "loop.estimator"
_COMFORTABLE = 0.5  # of the cascade's reach; beyond it, the paper's filters are the smaller core


def fit_core(records: Records, request: Request, prime: bool) -> Plan:
    first = next(iter((records.tones or records.usable).values()))
    reach = _COMFORTABLE * skew_reach(records.analysis.zone)
    skew = first.trusted.skew[1]
    asked, warnings = _family_asked_for(request), []
    if records.analysis.channels > 2 or asked == "spectral":
        why = None
    elif asked:
        why = "the paper's filters, since --set names a key of theirs"
    elif abs(skew) > reach:
        why = (
            f"the paper's filters, since a skew of {skew:+.3f} is beyond the spectral corrector's {reach:.2g}"
        )
    elif len(records.usable) == 1 and first.analysis.tone:
        why = (
            f"the paper's filters serve one tone on two channels; --set {_ESTIMATOR}=spectral gives the other"
        )
    else:
        why = None
    if why is None:
        return (
            spectral.fit_to_tones(records, request) if records.tones else fit_in_background(records, request)
        )

    if len(records.usable) > 1:
        number = next(number for number, each in records.usable.items() if each is first)
        message = f"The core has {why}. They hold one gain and one skew, which are those of record {number}."
        warnings.append(Caution("one_record", message))
    request = replace(request, facts=[*request.facts, Reason(_ESTIMATOR, "chopper", why)])
    plan = chopper.fit_core(first, request, prime)
    return replace(plan, warnings=(*warnings, *plan.warnings))


def _family_asked_for(request: Request) -> str | None:
    if _ESTIMATOR in request.settings:
        return "chopper" if request.settings[_ESTIMATOR] == "chopper" else "spectral"
    if request.settings.keys() & foreign_keys("spectral"):
        return "chopper"
    return "spectral" if request.settings.keys() & foreign_keys("chopper") else None
