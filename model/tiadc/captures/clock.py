"""Checks a record against its counter or its clock, and takes the rate from a clock."""

import re
from collections.abc import Callable, Sequence
from functools import cache

import numpy as np

from tiadc.captures.columns import Column
from tiadc.captures.header import seconds_in
from tiadc.captures.source import Numbers, Rate, Source
from tiadc.errors import InputError
from tiadc.support.arrays import Floats

Place = Callable[[int], str]  # names a row for people

_FEW = 4  # more stumbles than this may come from rounding
_NUMBER = re.compile(r"[+-]?\d*(?:[.,](\d*))?(?:e([+-]?\d{1,3}))?", re.IGNORECASE)


def time_base(
    source: Source,
    columns: Sequence[Column],
    chosen: Sequence[Column],
    place: Place,
    moved: Numbers | None = None,
) -> Column | None:
    """Refuse a record whose first counter or clock shows lost rows. Returns that column, if it is even.

    `moved` marks the rows that hold samples, if not all do.
    """
    axes = [column for column in columns if column not in chosen and column.is_axis]
    if moved is not None:  # a counter of beats stands still between them, and says nothing of rows
        axes = [axis for axis in axes if not _counts_beats(axis, moved)]
    doubts = _check_steps(axes[0], place) if axes else []
    source.notes += doubts
    for axis in axes:
        if axis.step and axis.step > 0:
            source.notes += _seam(axis, place)
        # A clock that is printed too coarsely to step evenly is no witness against a header.
        if (axis.step or not source.rates) and (rate := _row_rate(axis)):
            if moved is None:
                source.rates.append(Rate(rate, f"column {axis}", of_rows=True))
            elif (beats := np.flatnonzero(moved)).size > 1:
                share = (beats.size - 1) / int(beats[-1] - beats[0])
                source.rates.append(
                    Rate(rate * share, f"the mean pace of beats in column {axis}", of_rows=True)
                )
    return axes[0] if axes and axes[0].step and not doubts else None


def last_digit(cell: str) -> float:
    """The power of ten that a number's last digit stands for."""
    match = _NUMBER.fullmatch(cell.strip())
    return int(match[2] or 0) - len(match[1] or "") if match else np.inf


def _counts_beats(axis: Column, moved: Numbers) -> bool:
    steps = np.diff(axis.numbers[moved])
    return bool(steps.size and (steps == steps[0]).all() and (np.diff(axis.numbers) == 0).any())


def _row_rate(axis: Column) -> float | None:
    unit = seconds_in(axis.name, axis.unit)
    # A logic analyser numbers its rows, and calls that seconds or, in SignalTap, any "time unit".
    if not unit or (axis.step == 1 and (unit == 1 or axis.name.lower().startswith("time unit"))):
        return None
    ends: list[tuple[int, float]] = []
    for first, times in axis.pieces():
        rows = np.flatnonzero(np.isfinite(times))
        if (np.diff(times[rows]) < 0).any():
            return None
        ends += [(first + int(row), float(times[row])) for row in (*rows[:1], *rows[-1:])]
    span = (ends[-1][1] - ends[0][1]) * unit if ends else 0
    return (ends[-1][0] - ends[0][0]) / span if span > 0 else None


def _seam(axis: Column, place: Place) -> list[str]:
    for first, times in axis.pieces():
        for row in np.flatnonzero(np.diff(times) < 0)[:1].tolist():
            return [
                f"Column {axis} starts again at {place(first + row + 1)}: the record may have a seam there."
            ]
    return []


def _check_steps(axis: Column, place: Place) -> list[str]:
    def broken(first: int, times: Floats, row: int) -> InputError:
        before, after = times[row : row + 2]
        return InputError(
            f"column {axis} goes from {before:.10g} to {after:.10g} at {place(first + row + 1)}, so rows are "
            "missing, repeated or out of order, which swaps the channels. Cut the record there."
        )

    printed = cache(axis.digits) if axis.digits else None
    if axis.step is None:  # a clock with few digits, or with many gaps
        for first, times in axis.pieces() if seconds_in(axis.name, axis.unit) else ():
            if (row := _certain_break(times, _blur(printed, first, times), steady_only=True)) is not None:
                raise broken(first, times, row)
        return []
    if axis.step < 0:
        if axis.is_named_axis:
            raise InputError(f"column {axis} runs backwards. Sort the rows with the earliest first.")
        return []
    counts = bool((axis.known == np.rint(axis.known)).all())
    earliest, total = None, 0
    for first, times in axis.pieces():
        steps = np.diff(times) / axis.step
        stumbles = np.flatnonzero((steps > 1.6) | (np.abs(steps) < 0.4))
        if stumbles.size:
            row = int(stumbles[0]) if counts else _certain_break(times, _blur(printed, first, times))
            if row is not None:
                raise broken(first, times, row)
            earliest, total = earliest or (first, times, int(stumbles[0])), total + stumbles.size
    if earliest is None:
        return []
    if total <= _FEW:
        raise broken(*earliest)
    where = place(earliest[0] + earliest[2] + 1)
    return [f"Column {axis} is uneven from {where}: too few digits, or lost rows."]


def _blur(printed: Callable[[], Numbers] | None, first: int, times: Floats) -> Floats:
    """How wide a span of true times each entry stands for."""
    if printed:
        powers = printed()[first : first + times.size]
    else:  # stored numbers may once have been printed too
        powers = np.array([last_digit(f"{time:.12g}") for time in times.tolist()])
    blur: Floats = 10.0 ** powers.astype(np.float64)
    single = times.astype(np.float32)
    if not (np.abs(single - times) > blur).any():  # instruments often work in single precision
        blur += 2 * np.spacing(np.abs(single))
    return blur


def _certain_break(times: Floats, blur: Floats, *, steady_only: bool = False) -> int | None:
    """The row after which the clock breaks, if no even clock could have been printed so.

    With `steady_only`, a clock that wanders all the time, as a computer's time stamps do, proves nothing.
    """
    steps, slack = np.diff(times), (blur[:-1] + blur[1:]) / 2
    forward = steps >= 0
    if not forward.any():
        return None
    usual = float(np.median(steps[forward]))
    usual = float(steps[forward & (steps <= 1.5 * usual + slack)].mean())
    excess = np.where(forward, np.abs(steps - usual) - slack, -np.inf)
    if steady_only and np.mean(excess < 0.01 * usual) < 0.6:
        return None
    for row in np.flatnonzero(excess > 0.5 * usual)[:1].tolist():
        return int(row)
    # One coarse step proves nothing, but those of a whole run must fit one straight line.
    stop = int(np.argmin(np.append(forward, False))) + 1
    if stop < 3 or _misfit(times[:stop], blur[:stop], 2 * float(steps[forward].max())) <= 0.1 * usual:
        return None
    odd = np.abs(steps[: stop - 1] - usual) > 0.5 * usual
    return int(np.argmax(np.where(odd, excess[: stop - 1], -np.inf) > excess[: stop - 1].max() - 0.1 * usual))


def _misfit(times: Floats, blur: Floats, steepest: float) -> float:
    """By how much the best straight line misses the spans. It is convex in the slope, so bisect."""
    rows, low, high = np.arange(times.size), 0.0, steepest
    earliest, latest = times - times[0] - blur / 2, times - times[0] + blur / 2
    for _ in range(48):
        slope = (low + high) / 2
        floor, ceiling = earliest - slope * rows, latest - slope * rows
        if (miss := float(floor.max() - ceiling.min())) <= 0:
            break
        low, high = (slope, high) if floor.argmax() > ceiling.argmin() else (low, slope)
    return miss
