"""Decides whether a blank row inside a record is only layout, or a sample that was cleared."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from tiadc.captures.columns import Column
from tiadc.captures.source import Blank, Numbers, Source
from tiadc.errors import InputError
from tiadc.support.arrays import Floats

_ORDER = 32  # of the predictor: room for a tone, its images and the channels' offsets
_TRAINING = 8192
_JUDGED = 2000
_FITS = 4.0  # times the predictor's usual error power
_CLEARLY = 50.0  # times that power, summed over the samples about a blank


def doubtful(blanks: Sequence[Blank], rows: int, counter: Column | None) -> list[Blank]:
    """Those that neither an even layout nor the counter explains."""
    if len(blanks) >= max(0.9 * (rows - 1), 2):  # double spacing, as CR CR LF gives
        usual = int(np.median([blank.lines for blank in blanks]))
        blanks = [blank._replace(lines=blank.lines - usual) for blank in blanks if blank.lines > usual]
    blocks = np.diff([0, *(blank.row for blank in blanks), rows])
    even = (blocks[:-1] == blocks[0]).all() and len({blank.lines for blank in blanks}) == 1
    if even and (blocks[-1] == blocks[0] or (len(blanks) > 2 and blocks[-1] < blocks[0])):
        return []
    if counter is None or not counter.step:
        return list(blanks)
    steps = np.diff(counter.numbers) / counter.step
    return [blank for blank in blanks if not abs(steps[blank.row - 1] - 1) < 0.4]


def judge(source: Source, values: Callable[[Numbers], Floats]) -> list[str]:
    """Refuse a blank at which the signal clearly misses samples, and say so where it cannot tell."""
    if not source.blanks:
        return []
    each = source.columns * source.lanes
    signal = values(source.read(0, source.length))
    signal -= signal.mean()
    runs = np.split(signal, [blank.row * each for blank in source.blanks])
    order = min(max(_ORDER, 4 * each), max(map(len, runs)) // 3, signal.size // 12)
    predictor = _predictor(runs, order)
    undecided = []
    for number, blank in enumerate(source.blanks):
        lost = None
        if predictor and number < _JUDGED:
            before, after = runs[number][-order:], runs[number + 1][:order]
            lost = _is_lost(before, after, {each, each * blank.lines}, *predictor)
        if lost:
            raise InputError(
                f"line {blank.line} is empty, and the signal misses a sample there. "
                "Repair it or cut the record there: leaving it out would swap the channels."
            )
        if lost is None:
            undecided.append(blank.line)
    if not undecided:
        return ["The signal runs on unbroken across the blank lines."]
    more = f" and {len(undecided) - 1} more" if len(undecided) > 1 else ""
    return [
        f"Nothing shows whether a sample was lost at blank line {undecided[0]}{more}. "
        "If one was, the channels are swapped from there on: check the file."
    ]


def _predictor(runs: Sequence[Floats], order: int) -> tuple[Floats, float] | None:
    """Taps that cancel the signal within the unbroken runs, and the power that they leave."""
    if order < 8:
        return None
    windows, room = [], _TRAINING
    for run in sorted(runs, key=len, reverse=True):
        if run.size > order and room:
            windows.append(sliding_window_view(run, order + 1)[:room])
            room -= len(windows[-1])
    rows = np.vstack(windows)
    if len(rows) < 4 * order:
        return None
    taps = np.append(-np.linalg.lstsq(rows[:, :-1], rows[:, -1], rcond=1e-9)[0], 1)
    return taps, max(float(np.mean((rows @ taps) ** 2)), 1 / 12)


def _is_lost(before: Floats, after: Floats, counts: set[int], taps: Floats, power: float) -> bool | None:
    """Compares the record as it stands with one that has room for `counts` samples. None if neither wins."""
    equations = before.size + after.size - taps.size + 1
    if equations < 4:
        return None
    joined = _error(before, after, 0, taps) / power
    opened = min(
        (_error(before, after, count, taps) / power for count in counts if 3 * count <= equations),
        default=None,
    )
    if opened is None or min(joined, opened) > _FITS * equations or abs(joined - opened) < _CLEARLY:
        return None
    return opened < joined


def _error(before: Floats, after: Floats, missing: int, taps: Floats) -> float:
    """The least prediction error that any `missing` samples between the two could leave."""
    signal = np.concatenate([before, np.zeros(missing), after])
    error = sliding_window_view(signal, taps.size) @ taps
    if missing:
        units = np.eye(missing, signal.size, before.size)
        effects = (sliding_window_view(units, taps.size, axis=1) @ taps).T
        error = error - effects @ np.linalg.lstsq(effects, error, rcond=None)[0]
    return float(error @ error)
