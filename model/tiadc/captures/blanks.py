"""A blank row inside a record is layout only if the file shows that. Otherwise it may be a lost sample."""

import numpy as np

from tiadc.captures.columns import Column
from tiadc.captures.source import Numbers
from tiadc.errors import InputError


def refuse_unexplained(lines: Numbers, comments: Numbers, counter: Column | None, used: slice) -> None:
    """Blanks are layout beside a comment, if they are evenly spaced, or if the counter steps across them."""
    blanks = np.diff(lines, prepend=lines[:1] - 1) - 1  # how many lie above each row
    blanks[np.searchsorted(lines, comments[comments < lines[-1]])] = 0
    if np.count_nonzero(blanks) >= max(0.9 * (lines.size - 1), 2):  # double spacing, as CR CR LF gives
        blanks -= int(np.median(blanks))
    rows = np.flatnonzero(blanks > 0)
    runs = np.diff(rows, prepend=0, append=lines.size)
    even = (runs[:-1] == runs[0]).all() and np.unique(blanks[rows]).size == 1
    if even and (runs[-1] == runs[0] or (rows.size > 2 and runs[-1] < runs[0])):
        return
    if counter and counter.step:
        steps = (counter.numbers[rows] - counter.numbers[rows - 1]) / counter.step
        rows = rows[~(np.abs(steps - 1) < 0.4)]
    for row in rows[(used.start < rows) & (rows < used.stop)][:1]:
        raise InputError(
            f"line {lines[row - 1] + 1} is empty. If a sample was lost there, the channels are swapped from "
            "there on: repair it or cut the record. If empty lines are only layout, give --blank-rows skip."
        )
