"""Decides whether a blank row inside a record is only layout, or a sample that was cleared."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from tiadc.captures.columns import Column
from tiadc.captures.source import Blanks, Numbers, Source
from tiadc.errors import InputError
from tiadc.support.arrays import Floats

_ORDER = 32  # of the predictor: room for a tone, its images and the channels' offsets
_MAX_ORDER = 512
_TRAINING = 8192  # predictions that it is fitted to
_JUDGED = 2000  # blanks; any later ones stay in doubt
_FITS = 4.0  # times the predictor's usual error power
_CLEARLY = 50.0  # times that power, summed over the samples about a blank

Signal = Callable[[int, int], Floats]  # samples from start up to stop


class _Predictor(NamedTuple):
    mean: float
    taps: Floats  # they cancel the signal less its mean
    power: float  # of the error that they leave


def unexplained(
    lines: Numbers, comments: Numbers, counter: Column | None, span: slice, moved: Numbers | None
) -> Blanks | None:
    """Blanks are layout beside a comment, if they are evenly spaced, or if the counter steps across them."""
    sizes = np.diff(lines, prepend=lines[:1] - 1) - 1  # how many lie above each row
    sizes[np.searchsorted(lines, comments[comments < lines[-1]])] = 0
    if np.count_nonzero(sizes) >= max(0.9 * (lines.size - 1), 2):  # double spacing, as CR CR LF gives
        sizes -= int(np.median(sizes))
    rows = np.flatnonzero(sizes > 0)
    runs = np.diff(rows, prepend=0, append=lines.size)
    even = (runs[:-1] == runs[0]).all() and np.unique(sizes[rows]).size == 1
    if even and (runs[-1] == runs[0] or (rows.size > 2 and runs[-1] < runs[0])):
        return None
    if counter and counter.step:
        steps = (counter.numbers[rows] - counter.numbers[rows - 1]) / counter.step
        rows = rows[~(np.abs(steps - 1) < 0.4)]
    rows = rows[(span.start < rows) & (rows < span.stop)]
    if not rows.size:
        return None
    kept = rows - span.start if moved is None else np.searchsorted(np.flatnonzero(moved), rows)
    return Blanks(kept, lines[rows - 1] + 1, sizes[rows])


def judge(source: Source, values: Callable[[Numbers], Floats]) -> list[str]:
    """Refuse a blank at which the signal clearly misses samples, and say so where it cannot tell."""
    if (blanks := source.blanks) is None:
        return []

    def signal(start: int, stop: int) -> Floats:
        return values(source.read(start, stop)) if start < stop else np.empty(0)

    each = source.columns * source.lanes
    edges = np.concatenate([[0], np.minimum(blanks.rows * each, source.length), [source.length]])
    order = min(max(_ORDER, 4 * each), _MAX_ORDER, int(np.diff(edges).max()) // 3, source.length // 12)
    in_doubt = np.ones(blanks.rows.size, bool)
    if predictor := _fit(signal, edges, order):
        for number, size in enumerate(blanks.sizes[:_JUDGED].tolist()):
            start, place, stop = edges[number : number + 3].tolist()
            before, after = signal(max(start, place - order), place), signal(place, min(stop, place + order))
            lost = _is_lost(before, after, {each, each * size}, predictor)
            if lost:
                raise InputError(
                    f"line {blanks.lines[number]} is empty, and the signal misses a sample there. "
                    "Repair it or cut the record there: leaving it out would swap the channels."
                )
            in_doubt[number] = lost is None
    if not (lines := blanks.lines[in_doubt]).size:
        return ["The signal runs on unbroken across the blank lines."]
    more = f" and {lines.size - 1} more" if lines.size > 1 else ""
    return [
        f"Warning: nothing shows whether a sample was lost at blank line {lines[0]}{more}. "
        "If one was, the channels are swapped from there on: check the file."
    ]


def _fit(signal: Signal, edges: Numbers, order: int) -> _Predictor | None:
    """Learn from the longest unbroken runs, each at an end that touches a blank."""
    if order < 8:
        return None
    lengths, room, stretches = np.diff(edges), _TRAINING, []
    for run in np.argsort(-lengths, kind="stable")[:_TRAINING].tolist():
        if (count := min(int(lengths[run]) - order, room)) > 0:
            start = int(edges[run] if run else edges[1] - count - order)
            stretches.append(signal(start, start + count + order))
            room -= count
    if _TRAINING - room < 4 * order:
        return None
    mean = float(np.concatenate(stretches).mean())
    rows = np.vstack([sliding_window_view(stretch - mean, order + 1) for stretch in stretches])
    taps = np.append(-np.linalg.lstsq(rows[:, :-1], rows[:, -1], rcond=1e-9)[0], 1)
    return _Predictor(mean, taps, max(float(np.mean((rows @ taps) ** 2)), 1 / 12))


def _is_lost(before: Floats, after: Floats, counts: set[int], predictor: _Predictor) -> bool | None:
    """Compares the record as it stands with one that has room for `counts` samples. None if neither wins."""
    equations = before.size + after.size - predictor.taps.size + 1
    counts = {count for count in counts if 3 * count <= equations}
    if equations < 4 or not counts:
        return None
    joined = _error(before, after, 0, predictor)
    opened = min(_error(before, after, count, predictor) for count in counts)
    if min(joined, opened) > _FITS * equations or abs(joined - opened) < _CLEARLY:
        return None
    return opened < joined


def _error(before: Floats, after: Floats, missing: int, predictor: _Predictor) -> float:
    """The least prediction error that any `missing` samples between the two could leave, in usual powers."""
    mean, taps, power = predictor
    signal = np.concatenate([before - mean, np.zeros(missing), after - mean])
    error = np.correlate(signal, taps)
    if missing:
        units = np.eye(missing, signal.size, before.size)
        effects = np.column_stack([np.correlate(unit, taps) for unit in units])
        error -= effects @ np.linalg.lstsq(effects, error, rcond=None)[0]
    return float(error @ error) / power
