"""Chooses a spec that fits a record, and says why."""

import math

import numpy as np

from tiadc.design.polynomial import least_order
from tiadc.spec import Spec
from tiadc.spec.chopper.defaults import corrector_design
from tiadc.spec.sources import flatten, validate
from tiadc.spurs import decibels
from tiadc.support.arrays import Ints
from tiadc_lab.analysis.record_checks import Caution
from tiadc_lab.calibration import plan
from tiadc_lab.calibration.chopper.filters import Filters, choose_filters
from tiadc_lab.calibration.plan import Reason, Request
from tiadc_lab.calibration.survey import Survey, skew_reach

_BASE = "full-10"
_LEAST_FOR_BAND_FILTER = 16384  # samples; the filter is long
_ROUNDING_SHARE = 0.003  # of the floor, for the coefficients' rounding
_POLYNOMIAL_SHARE = 0.02  # likewise, for its worst error at any frequency and skew
_VISIBLE_IMAGE = 0.25  # of the floor
_VISIBLE_ERROR = 1e-3  # of the signal's power
_CYCLES_PER_FRAME = 16  # of the slowest beat between a tone and its image
_SHORTEST_PERIOD, _LONGEST_PERIOD = 64, 8192


def choose_spec(record: Survey, request: Request) -> tuple[Spec, tuple[Reason, ...], tuple[Caution, ...]]:
    """An adapting core, the reason for each choice, and what its filters leave undone."""
    zone = record.analysis.zone
    chosen = [
        *plan.ranges(record.measured, record.sigmas, request["adc.bits"], zone, skew_reach(zone)),
        plan.band(*record.band, zone),
        *_band_edge(record),
    ]

    def spec() -> Spec:
        return request.spec(_BASE, chosen)

    corrector = spec().corrector
    filters, single = choose_filters(record, corrector.skew_range, corrector.band)
    chosen += _filter_reasons(filters, single, record)
    chosen.append(_order(spec(), record))
    draft = spec()
    chosen += [_coefficient_bits(draft, record), _period(draft, record), _threshold(draft, record.codes)]
    warnings = []
    if filters.left > _VISIBLE_IMAGE * record.floor and "corrector.taps" not in request.settings:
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
    return spec(), request.reasons(chosen), tuple(warnings)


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
