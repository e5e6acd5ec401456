"""Decides how fractions stand for codes: volts on a quantiser's grid, volts on none, or fractional LSBs."""

import math

import numpy as np

from tiadc.captures.request import OFFSET_BINARY, VOLTS, Request
from tiadc.captures.scale import WIDEST, Scale, signed_width
from tiadc.captures.source import Numbers, Source, Survey
from tiadc.errors import InputError

_FREE_BITS = 16  # for volts on no grid, when no width is stated
_HEADROOM = 0.9  # room for the correction, so that it does not clip
_MOST_VOLTS = 5.0  # larger numbers with no unit are LSBs
_PRINT_ERROR = 0.2  # of an LSB: what printing a few digits may have moved a level


def fraction_scale(source: Source, seen: Survey, request: Request) -> Scale:
    """The likeliest reading. `bits` is 0 unless the samples were scaled to a width."""
    if request.coding == OFFSET_BINARY:
        raise InputError("it holds fractions, which offset binary does not. Leave out --coding.")
    in_lsbs = Scale(
        0, on_grid=False, whole=False, notes=("Coding: fractional LSBs (else give --coding volts).",)
    )
    if request.coding not in (None, VOLTS):
        return in_lsbs
    grid = _grid(source, seen)
    peak = max(-seen.low, seen.high)
    # A step of 2^-n or 10^-n is as likely the mark of a number format as of a quantiser.
    printed = grid is not None and _is_power(grid[0], 10)
    quantised = grid is not None and (grid[0] > 1 - 1e-9 or not (printed or _is_power(grid[0], 2)))
    if peak > _MOST_VOLTS and not (request.coding or source.in_volts or quantised):
        return in_lsbs
    middle, span = (seen.high + seen.low) / 2, seen.high - seen.low
    zero = 0.0 if abs(middle) <= 0.4 * span else middle
    if grid:
        lsb, level = grid
        for centre in (zero, middle):
            origin = level + lsb * round((centre - level) / lsb)
            origin = 0.0 if abs(origin) < 0.02 * lsb else origin
            needed = signed_width((seen.low - origin) / lsb, (seen.high - origin) / lsb)
            if needed <= (request.width or WIDEST):
                break
        if needed <= (request.width or WIDEST) or not printed:
            note = f"Coding: volts on a grid; one LSB is {lsb:.6g}, and code 0 is {origin:.6g} (--coding)."
            return Scale(0, lsb, origin, whole=False, notes=(note,))
    bits = request.width or _FREE_BITS
    lsb = max(seen.high - zero, zero - seen.low) / (_HEADROOM * (2 ** (bits - 1) - 1)) or 1.0
    note = (
        f"Coding: volts on no grid, scaled so that one LSB is {lsb:.6g} and code 0 is {zero:.6g} (--coding)."
    )
    return Scale(bits, lsb, zero, on_grid=False, whole=False, notes=(note,))


def _is_power(step: float, base: int) -> bool:
    exponent = math.log(step, base)
    return abs(exponent - round(exponent)) < 1e-5


def _grid(source: Source, seen: Survey) -> tuple[float, float] | None:
    """The step and one level of the coarsest even grid that holds every sample."""
    levels = np.unique(seen.probe)
    levels = levels[np.append(True, np.diff(levels) > (seen.high - seen.low) * 1e-12)]
    if levels.size < 2:
        return None
    blur = _last_digit(levels)
    # In a short record no two levels need be neighbours, so fractions of the least gap are tried too.
    for parts in range(1, 17):
        step = float(np.diff(levels).min()) / parts
        tolerance = 1e-6 if levels.size < 6 else 5e-3
        if parts == 1 and levels.size >= 16:
            tolerance = max(min(blur / step, _PRINT_ERROR), tolerance)
        if seen.high - seen.low > step * 2 ** (WIDEST + 1):
            break
        step, level = _fit(levels, step)
        if _holds(levels, step, level, tolerance):
            everywhere = all(_holds(piece, step, level, tolerance) for piece in source.pieces())
            return (step, level) if everywhere else None
    return None


def _last_digit(levels: Numbers) -> float:
    """The worth of the last digit that the largest levels were printed with, or 0 if they never were."""
    top = math.floor(math.log10(np.abs(levels).max()))
    large = levels[np.abs(levels) >= 10.0**top * 0.999999]
    worths = (10.0**exponent for exponent in range(top, max(top - 9, -300), -1))
    return next((worth for worth in worths if _holds(large, worth, 0, 0.01)), 0.0)


def _fit(levels: Numbers, step: float) -> tuple[float, float]:
    """Refine a step on ever wider gaps, each of which it can by then count without error."""
    gaps = np.diff(levels)
    reach = 1.5 * gaps.min()
    while reach < 3 * gaps.max():
        near = gaps[gaps <= reach]
        step = near.sum() / max(np.rint(near / step).sum(), 1)
        reach *= 2
    counts = np.append(0, np.cumsum(np.maximum(np.rint(gaps / step), 1)))
    slope, level = np.polyfit(counts, levels - levels[0], 1)
    return float(slope), float(level + levels[0])


def _holds(numbers: Numbers, step: float, level: float, tolerance: float) -> bool:
    places = (numbers.astype(np.float64) - level) / step
    return bool(np.abs(places - np.rint(places)).max() <= tolerance)
