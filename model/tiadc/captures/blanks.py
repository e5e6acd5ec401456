"""A blank row inside a record is layout only if the file shows that. Otherwise it may be a lost sample."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tiadc.captures.columns import Column
from tiadc.errors import InputError


class Blank(NamedTuple):
    """Blank lines inside a record."""

    row: int  # how many rows come before them
    line: int
    lines: int


def refuse_unexplained(blanks: Sequence[Blank], rows: int, counter: Column | None, used: range) -> None:
    """Blanks are layout if they are evenly spaced, or if the counter steps across them."""
    if len(blanks) >= max(0.9 * (rows - 1), 2):  # double spacing, as CR CR LF gives
        usual = int(np.median([blank.lines for blank in blanks]))
        blanks = [blank._replace(lines=blank.lines - usual) for blank in blanks if blank.lines > usual]
    blocks = np.diff([0, *(blank.row for blank in blanks), rows])
    even = (blocks[:-1] == blocks[0]).all() and len({blank.lines for blank in blanks}) == 1
    if even and (blocks[-1] == blocks[0] or (len(blanks) > 2 and blocks[-1] < blocks[0])):
        return
    for row, line, _ in blanks:
        step = counter.step if counter else None
        counted = counter and step and abs((counter.numbers[row] - counter.numbers[row - 1]) / step - 1) < 0.4
        if used.start < row < used.stop and not counted:
            raise InputError(
                f"line {line} is empty. If a sample was lost there, the channels are swapped from there on: "
                "repair it or cut the record. If empty lines are only layout, give --blank-rows skip."
            )
