"""Checks a record against its counter or its clock, and takes the rate from a clock."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence

import numpy as np

from tiadc.captures.columns import Column
from tiadc.captures.header import seconds_in
from tiadc.captures.source import Source
from tiadc.errors import InputError
from tiadc.support.arrays import Floats

Place = Callable[[int], str]  # names a row for people

_FEW = 4  # more stumbles than this may come from rounding
_NUMBER = re.compile(r"[+-]?\d*(?:[.,](\d*))?(?:e([+-]?\d{1,3}))?", re.IGNORECASE)


def time_base(
    source: Source, columns: Sequence[Column], chosen: Sequence[Column], place: Place
) -> Column | None:
    """Refuse a record whose first counter or clock shows lost rows. Returns that column, if it is even."""
    taken = {column.index for column in chosen}
    axes = [column for column in columns if column.index not in taken and column.is_axis]
    doubts = _check_steps(axes[0], place) if axes else []
    source.notes += doubts
    for axis in axes:
        if axis.step and axis.step > 0:
            source.notes += _seam(axis, place)
        unit = seconds_in(axis.name, axis.unit)
        # A "time" that counts whole seconds is a logic analyser's row number.
        if unit and not source.row_rate and axis.known.size > 1 and (axis.step, unit) != (1, 1):
            rows = np.ptp(np.flatnonzero(np.isfinite(axis.numbers)))
            span = float(axis.known[-1] - axis.known[0]) * unit
            if span > 0 and np.diff(axis.known).min() >= 0:
                source.row_rate, source.rate_origin = float(rows / span), f"column {axis}"
    return axes[0] if axes and axes[0].step and not doubts else None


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

    if axis.step is None:  # a clock with few digits, or with many gaps
        for first, times in axis.pieces() if seconds_in(axis.name, axis.unit) else ():
            if (row := _certain_break(times, _blur(axis, times), steady_only=True)) is not None:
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
            row = int(stumbles[0]) if counts else _certain_break(times, _blur(axis, times))
            if row is not None:
                raise broken(first, times, row)
            earliest, total = earliest or (first, times, int(stumbles[0])), total + stumbles.size
    if earliest is None:
        return []
    if total <= _FEW:
        raise broken(*earliest)
    where = place(earliest[0] + earliest[2] + 1)
    return [f"Column {axis} is uneven from {where}: too few digits, or lost rows."]


def _blur(axis: Column, times: Floats) -> Floats:
    """How wide a span of true times each entry stands for."""
    # Stored numbers may once have been printed too.
    cells = axis.cells or (f"{time:.12g}" for time in times.tolist())
    blur: Floats = np.fromiter(_last_digits(cells), np.float64, times.size)
    single = times.astype(np.float32)
    if not (np.abs(single - times) > blur).any():  # instruments often work in single precision
        blur += 2 * np.spacing(np.abs(single))
    return blur


def _last_digits(cells: Iterable[str]) -> Iterator[float]:
    for cell in cells:
        match = _NUMBER.fullmatch(cell.strip())
        yield float(f"1e{int(match[2] or 0) - len(match[1] or '')}") if match else np.inf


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
