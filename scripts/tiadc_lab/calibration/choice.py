"""Chooses a spec that fits a record, and says why."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from tiadc.design.polynomial import least_order
from tiadc.spec import Spec
from tiadc.spec.chopper.defaults import corrector_design
from tiadc.spec.presets import PRESETS
from tiadc.spec.sources import flatten, validate
from tiadc.spurs import decibels
from tiadc.support.arrays import Ints
from tiadc_lab.analysis.record_checks import Caution
from tiadc_lab.calibration.filters import USUAL_BAND, Filters, choose_filters
from tiadc_lab.calibration.survey import Survey, skew_reach

_BASE = "full-10"
_MARGIN = 1.5  # on each range, for drift and for other parts
_WIDEST_BAND = 0.495
_LEAST_FOR_BAND_FILTER = 16384  # samples; the filter is long
_ROUNDING_SHARE = 0.003  # of the floor, for the coefficients' rounding
_POLYNOMIAL_SHARE = 0.02  # likewise, for its worst error at any frequency and skew
_VISIBLE_IMAGE = 0.25  # of the floor
_VISIBLE_ERROR = 1e-3  # of the signal's power
_CYCLES_PER_FRAME = 16  # of the slowest beat between a tone and its image
_SHORTEST_PERIOD, _LONGEST_PERIOD = 64, 8192


class Reason(NamedTuple):
    key: str
    value: Any
    why: str


@dataclass(frozen=True)
class Choice:
    spec: Spec  # adapting, from zero
    reasons: tuple[Reason, ...]
    warnings: tuple[Caution, ...]


def choose_spec(record: Survey, codes: Ints, bits: int, settings: Mapping[str, Any]) -> Choice:
    """The user's `settings` take the place of our choices."""
    chosen = [
        Reason("adc.bits", bits, "the width that the record was read at; --bits sets it"),
        Reason("adc.nyquist_zone", record.analysis.zone, "samples cannot show their zone; --zone sets it"),
        *_ranges(record, bits),
        _band(record),
        *_band_edge(record),
    ]

    def spec() -> Spec:
        ours = {reason.key: reason.value for reason in chosen}
        return Spec.from_dict(PRESETS[_BASE] | {"control.registers": True} | ours | dict(settings))

    corrector = spec().corrector
    filters, single = choose_filters(record, corrector.skew_range, corrector.band)
    chosen += _filter_reasons(filters, single, record)
    chosen.append(_order(spec(), record))
    draft = spec()
    chosen += [_coefficient_bits(draft, record), _period(draft, record), _threshold(draft, codes)]
    reasons = [reason for reason in chosen if reason.key not in settings]
    reasons += [Reason(key, value, "given with --set") for key, value in settings.items()]
    warnings = []
    if filters.left > _VISIBLE_IMAGE * record.floor and "corrector.taps" not in settings:
        message = (
            f"{filters.design.taps} taps leave an image of {_dbc(filters.left)}. Keep the signal further "
            "from the edges of its zone; or, if the record is short, record more to allow a longer filter."
        )
        warnings.append(Caution("short_filter", message))
    if filters.waveform > max(record.floor, _VISIBLE_ERROR):
        message = (
            f"The waveform is off by {_dbc(filters.waveform)}: at this skew, the core "
            "turns and shrinks what lies very near 0 or fs/2."
        )
        warnings.append(Caution("waveform", message))
    return Choice(spec(), tuple(reasons), tuple(warnings))


def _ranges(record: Survey, bits: int) -> list[Reason]:
    found, sigmas = record.measured, record.sigmas

    def fitted(key: str, size: float, sigma: float, least: float, most: float, seen: str) -> Reason:
        wanted = max(_MARGIN * abs(size) + 4 * sigma, least)
        step = 10 ** (math.floor(math.log10(wanted)) - 1)
        value = min(float(f"{math.ceil(round(wanted / step, 6)) * step:.2g}"), most)
        margin = "the most that a core takes" if value == most else "this leaves a margin for drift"
        return Reason(key, value, f"the record shows {seen}; {margin}")

    zone, gain = record.analysis.zone, found.gain
    skew, offset = f"{found.skew:+.4f} samples", f"{found.offset:+.2f} LSB"
    return [
        fitted("corrector.skew_range", found.skew, sigmas.skew, 0.03 / zone, skew_reach(zone), skew),
        fitted("loop.gain_range", 1 / gain - 1, sigmas.gain, 0.06, 0.25, f"{100 * (gain - 1):+.2f} %"),
        fitted("loop.offset_range", found.offset, sigmas.offset, 2 ** (bits - 6), 2.0 ** (bits - 3), offset),
    ]


def _band(record: Survey) -> Reason:
    low, high = record.band
    needed = high if record.analysis.zone == 1 else max(high, 0.5 - low)
    where = (
        f"the tone is at {high:.4f} fs" if record.tone_only else f"it lies from {low:.3f} to {high:.3f} fs"
    )
    if needed <= USUAL_BAND:
        return Reason("corrector.band", USUAL_BAND, f"the usual band holds the signal: {where}")
    band = min(math.ceil(1000 * needed) / 1000, _WIDEST_BAND)
    return Reason("corrector.band", band, f"widened for the signal: {where}")


def _dbc(share: float) -> str:
    return f"{decibels(share):.0f} dBc" if share > 1e-20 else "nothing"


def _filter_reasons(filters: Filters, single: Filters, record: Survey) -> list[Reason]:
    design, floor = filters.design, f"the record's floor of {_dbc(record.floor)}"
    if design.structure != "single":
        why = (
            f"keeps the waveform to {_dbc(filters.waveform)}; single would be off by {_dbc(single.waveform)}"
        )
    elif filters.waveform <= record.floor:
        why = f"the cheapest; the waveform is off by {_dbc(filters.waveform)}, under {floor}"
    else:
        why = f"no other does much better here; the waveform is off by {_dbc(filters.waveform)}"
    return [
        Reason("corrector.structure", design.structure, why),
        Reason("corrector.design", design.design, "a window stays well behaved outside the band too"),
        Reason(
            "corrector.taps", design.taps, f"the band's worst image is {_dbc(filters.image)}, against {floor}"
        ),
    ]


def _band_edge(record: Survey) -> list[Reason]:
    """A wideband signal is its own noise in the detector, except where its image falls on empty band."""
    low, high = record.band
    edge = min(math.floor(100 * (0.5 - high)) / 100, 0.2)
    suits = record.analysis.zone == 1 and record.analysis.analysed >= _LEAST_FOR_BAND_FILTER
    if record.tone_only or not suits or edge < 0.02 or low > edge / 4 or high < 0.25:
        return []
    return [Reason("detector.band_edge", edge, "the loops listen where the image falls on empty band")]


def _order(draft: Spec, record: Survey) -> Reason:
    tolerance = math.sqrt(_POLYNOMIAL_SHARE * record.floor)
    order = least_order(corrector_design(validate(flatten(draft.to_dict()))), tolerance)
    return Reason("corrector.order", order, "of each tap's polynomial in the skew, to serve the whole range")


def _coefficient_bits(draft: Spec, record: Survey) -> Reason:
    table = draft.datapath.table
    # Each tap's rounding is white, and reaches the output through one channel of the two.
    power = table.format.step**2 / 12 * table.values.shape[1] / 2
    extra = math.ceil(math.log2(power / (_ROUNDING_SHARE * record.floor)) / 2)
    bits = min(max(draft.corrector.coef_bits + extra, 8), 24)
    return Reason("corrector.coef_bits", bits, "their rounding stays far under the record's floor")


def _period(draft: Spec, record: Survey) -> Reason:
    key, period, why = "loop.period", draft.loop.period, "the usual frame for this width"
    beat = min(record.band[0], 0.5 - record.band[1], 2 * abs(record.band[0] - 0.25))
    while record.tone_only and period * beat < _CYCLES_PER_FRAME and period < _LONGEST_PERIOD:
        period, why = 2 * period, "lengthened to average the slow ripple that this tone leaves"
    while 2 * period + draft.datapath.span > record.analysis.analysed and period > _SHORTEST_PERIOD:
        period, why = period // 2, "shortened, so that each pass of this short record holds a whole frame"
    return Reason(key, period, why)


def _threshold(draft: Spec, codes: Ints) -> Reason:
    swing = float(np.abs(codes[4::2].astype(float) - codes[:-4:2]).mean())
    if swing >= 4 * draft.guard.threshold:
        return Reason("guard.threshold", draft.guard.threshold, "the usual level, well under this signal")
    why = f"lowered, since this signal's mean swing is only {swing:.2g} LSB"
    return Reason("guard.threshold", math.floor(swing) / 4, why)
