"""A table's cells as arrays of numbers. The cells themselves are split again when they are needed."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress

import numpy as np

from tiadc.captures.cells import Style, find_style, parse_cells
from tiadc.captures.dialect import is_unknown
from tiadc.captures.header import headings
from tiadc.captures.request import Request
from tiadc.captures.source import Numbers
from tiadc.captures.table import Table
from tiadc.errors import InputError

MAX_NUMBERS = 1 << 26

_LOOK, _LOOK_IN_ALL = 20_000, 1 << 20  # cells of one column, and of all


class Grid:
    """Columns are counted among those that hold numbers. A cell that holds none gives NaN."""

    def __init__(self, table: Table, request: Request) -> None:
        count = len(table.filled)
        if table.most_rows * count > MAX_NUMBERS:
            raise InputError(
                f"text is limited to {MAX_NUMBERS:,} numbers, and this has {table.most_rows:,} rows "
                f"of {count}. Cut it, or save it as .npy."
            )
        self.table = table
        above = headings(table.above, table.filled, table.filled[-1] + 1)
        self.headings = [above[index] for index in table.filled]
        self.some = _some_cells(table)
        self.styles = [Style()] * count
        for column in range(count):
            with suppress(InputError):  # a doubt matters only in the samples
                self.styles[column] = self.style(column, Request(decimal=request.decimal))
        self.numbers: list[Numbers] = [np.empty(table.most_rows, np.float32) for _ in range(count)]
        lines, comments, row = np.empty(table.most_rows, np.int32), [np.empty(0, np.int32)], 0
        for block in table.blocks(False):
            for column, cells in enumerate(block.cells):
                self._store(column, row, cells)
            lines[row : row + len(block.lines)] = _array(block.lines)
            comments.append(_array(block.comments))
            row += len(block.lines)
        self.lines, self.comments = lines[:row], np.concatenate(comments)
        self.numbers = [numbers[:row] for numbers in self.numbers]

    def style(self, column: int, request: Request) -> Style:
        return find_style(self.some[column], self.headings[column], self.table, request)

    def restyle(self, column: int, style: Style) -> None:
        """Read a column again if it is not written as was first thought."""
        old, self.styles[column] = self.styles[column], style
        if (old.radix, old.mark) != (style.radix, style.mark):
            for row, cells in self.cells(column):
                self._store(column, row, cells)

    def cells(self, column: int) -> Iterator[tuple[int, list[str]]]:
        """A column's cells, as (first row, cells)."""
        row = 0
        for block in self.table.blocks(False):
            yield row, block.cells[column]
            row += len(block.lines)

    def each_cell(self, column: int, convert: Callable[[str], object], dtype: type) -> Numbers:
        cells = (cell for _, cells in self.cells(column) for cell in cells)
        return np.fromiter(map(convert, cells), dtype, self.lines.size)

    def cell(self, column: int, row: int) -> str:
        return next(cells[row - first] for first, cells in self.cells(column) if row < first + len(cells))

    def _store(self, column: int, row: int, cells: list[str]) -> None:
        """In single precision for as long as that is exact, which halves the memory for codes."""
        numbers, stored = parse_cells(cells, self.styles[column]), self.numbers[column]
        if stored.itemsize < 8 and not np.array_equal(numbers.astype(np.float32), numbers, equal_nan=True):
            self.numbers[column] = np.empty(stored.size)
            self.numbers[column][:row] = stored[:row]
        self.numbers[column][row : row + numbers.size] = numbers


def _array(lines: Sequence[int]) -> Numbers:
    return np.arange(lines.start, lines.stop) if isinstance(lines, range) else np.array(lines, np.int32)


def _some_cells(table: Table) -> list[list[str]]:
    """Enough of each column to judge by. An odd stride meets every channel."""
    most = min(_LOOK, _LOOK_IN_ALL // len(table.filled))
    some: list[list[str]] = [[] for _ in table.filled]
    for block in table.blocks(True):
        for kept, cells in zip(some, block.cells, strict=True):
            kept[:] = kept[:: 3 if len(kept) > most else 1]
            kept += [cell.strip() for cell in cells[:: (len(cells) // most) | 1] if not is_unknown(cell)]
    return some
