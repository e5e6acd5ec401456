"""The steps of a calibration, on records in memory."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from tiadc.errors import InputError
from tiadc.metrics import measure, sndr
from tiadc.replay import correct
from tiadc.runtime.codes import checked_codes
from tiadc.signals import in_zone
from tiadc.spec import Spec
from tiadc.spec.frame import QUANTITIES
from tiadc.spec.keys import MAX_CHANNELS
from tiadc.spec.sources import validate
from tiadc.support.arrays import Floats
from tiadc_lab.analysis.measurement import MAX_SAMPLES, Analysis
from tiadc_lab.analysis.record_checks import Caution
from tiadc_lab.calibration import ends, family
from tiadc_lab.calibration.estimates import Estimates
from tiadc_lab.calibration.plan import NEGLIGIBLE_DB, Plan, Reason, Request
from tiadc_lab.calibration.records import Records, survey_records
from tiadc_lab.calibration.result import Calibration, Figures, ToneResult
from tiadc_lab.calibration.survey import QUANTISATION_POWER, Survey

_WORTH_PRIMING_DB = 0.1
_OURS = (
    *(f"adc.{name}" for name in ("bits", "nyquist_zone", "channels", "first_channel")),
    "loop.freeze",
    *(f"loop.initial_{name}" for name in Estimates._fields),
)


def calibrate(
    codes: ArrayLike,
    bits: int,
    *,
    channels: int = 2,
    others: Sequence[ArrayLike] = (),
    zone: int = 1,
    fs: float | None = None,
    settings: Mapping[str, Any] | None = None,
    prime: bool = True,
    bus: Sequence[Reason] = (),
) -> Calibration:
    """Fit a core to a record of up to `MAX_SAMPLES` signed codes, and correct the record.

    `others` are more records of the same converter, such as tones across the band. `settings` are keys of
    the spec to hold, and `bus` those that describe a capture's words. `prime` allows a predicted
    continuation at the ends, which is used only where zeros would cost more than 0.1 dB.
    """
    request = _request(bits, channels, zone, dict(settings or {}), bus)
    given = [checked_codes(each, bits) for each in (codes, *others)]
    if (longest := max(map(len, given))) > MAX_SAMPLES:
        raise InputError(f"{longest:,} samples are too many at once. Give the first {MAX_SAMPLES:,}.")
    records = survey_records(given, bits, channels, zone, fs)
    plan = family.fit_core(records, request, prime)
    result = _apply(plan, records, prime)
    if plan.source != "none" and result.tones and all(each.gain_db < 0 for each in result.tones):
        untouched = replace(plan, estimates=plan.estimates.matched, source="none")
        return _apply(untouched, records, prime)
    return result


def _request(bits: int, channels: int, zone: int, settings: dict[str, Any], bus: Sequence[Reason]) -> Request:
    validate({**settings, "adc.bits": bits, "adc.nyquist_zone": zone})
    if taken := [key for key in _OURS if key in settings]:
        raise InputError(
            f"calibrate sets {taken[0]} itself. Use --bits, --channels or --zone, or edit spec.toml after."
        )
    if channels not in (counts := [2**power for power in range(1, MAX_CHANNELS.bit_length())]):
        raise InputError(
            f"a core corrects {', '.join(map(str, counts[:-1]))} or {counts[-1]} channels, and not "
            f"{channels}. `tiadc analyze` can measure them."
        )
    facts = [
        Reason("adc.bits", bits, "the width that the record was read at; --bits sets it"),
        Reason("adc.nyquist_zone", zone, "samples cannot show their zone; --zone sets it"),
    ]
    if channels > 2:
        facts.append(Reason("adc.channels", channels, "as the file or --channels says"))
    return Request([*facts, *bus], settings)


def _apply(plan: Plan, records: Records, prime: bool) -> Calibration:
    """Load the core, run every record through it, and measure what comes out."""
    spec, analysis = plan.estimates.frozen_in(plan.spec), records.analysis
    margin = ends.reach(spec)
    plain, smooth = correct(spec, records.codes)[0], ends.correct_primed(spec, records.codes)
    use_priming = (
        prime and _priming_gain_db(analysis, records.usable.get(1), plain, smooth) > _WORTH_PRIMING_DB
    )
    corrected, figures = smooth if use_priming else plain, None
    if analysis.tone:
        middle = corrected[margin:-margin] if 4 * margin < len(corrected) else corrected
        figures = Figures(
            analysis.tone, measure(corrected, None, analysis.channels), sndr(middle), sndr(plain)
        )
    tones = tuple(
        _tone_result(number, each, smooth if number == 1 else ends.correct_primed(spec, each.codes))
        for number, each in records.tones.items()
    )
    warnings = (
        *_carried_over(records, spec),
        *plan.warnings,
        *_result_warnings(plan, records, figures, tones),
    )
    return Calibration(spec, plan, records, margin * use_priming, corrected, figures, tones, warnings)


def _priming_gain_db(analysis: Analysis, found: Survey | None, plain: Floats, smooth: Floats) -> float:
    if found.tone_only if found else analysis.tone:
        return sndr(smooth) - sndr(plain)
    floor = found.floor * found.power if found else QUANTISATION_POWER
    return 10 * math.log10(1 + np.mean((smooth - plain) ** 2) / floor)


def _tone_result(number: int, found: Survey, corrected: Floats) -> ToneResult:
    assert found.analysis.tone
    frequency = in_zone(found.analysis.tone.frequency, found.analysis.zone)
    before, reachable = found.analysis.tone.sndr_db, -10 * math.log10(found.floor)
    return ToneResult(number, frequency, before, sndr(corrected), reachable)


def _carried_over(records: Records, spec: Spec) -> Iterator[Caution]:
    return (each for each in records.warnings if each.code != "near_quarter" or spec.family == "chopper")


def _result_warnings(
    plan: Plan, records: Records, figures: Figures | None, tones: Sequence[ToneResult]
) -> Iterator[Caution]:
    if (records.tones or plan.source == "fit") and not records.analysis.reordering:
        yield from _out_of_range(plan)
    if figures and (loss := figures.before.sndr_db - figures.after.sndr_db) > NEGLIGIBLE_DB:
        yield Caution("worse", f"Calibration makes this record worse, by {loss:.2f} dB. Do not use it.")
        return
    for each in tones:
        if not (each.good or records.usable[each.record].veto):
            which = f"Record {each.record}: " if len(records.usable) > 1 else ""
            yield Caution(
                "shortfall",
                f"{which}A perfect correction would reach about {each.reachable_db:.1f} dB, and this core "
                f"gives {each.after_db:.1f}.",
            )


def _out_of_range(plan: Plan) -> Iterator[Caution]:
    held = plan.measured.held_by(plan.spec)
    for name, quantity in plan.spec.frame.estimates.items():
        values, limits = getattr(plan.measured, name), getattr(held, name)
        channel = int(np.abs(values - limits).argmax())
        if abs(quantity.encode(limits[channel])) == quantity.word.high:
            yield Caution(
                "out_of_range",
                f"The {name} of channel {channel} measures {values[channel]:.4g}, which is beyond this "
                f"corrector: it reaches only {limits[channel]:.4g} ({QUANTITIES[name].range_key}). "
                "Check --bits, --zone and the order of the channels.",
            )
