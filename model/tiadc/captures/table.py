"""Finds the table in lines of text, and splits it into cells a block at a time."""

import re
import string
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain, count, islice, pairwise, takewhile
from typing import NamedTuple

from tiadc.captures.dialect import (
    COMMENT,
    DECIMAL,
    LOOK,
    SEPARATORS,
    find_separator,
    note_separator,
    numeric_columns,
    split,
)
from tiadc.captures.edges import Edges
from tiadc.captures.lines import BLOCK, FILLER, Line, Text, cut
from tiadc.captures.request import MAX_CHANNELS, Request
from tiadc.errors import InputError

MAX_COLUMNS = 4096
MAX_ROW = 1 << 17  # characters, unless the samples run along the line

# A spreadsheet's cell that is too narrow for its number.
_OVERFLOW = re.compile(r"#{2,}(?:\s++[-+#.,\deE]++)*+[\s,;|]*")
_BLANK_LINE = re.compile(r"\n[ \t,;|]*+\n")
_HEADER_ROWS, _NOTE_ROWS = 1000, 200  # those that are searched for settings
_SPARSE_BLOCKS = 8
_REPAIR = "Repair it or cut the record there: leaving it out would swap the channels."


class Block(NamedTuple):
    lines: Sequence[int]  # each row's line in the file, from 1
    cells: list[list[str]]  # a list for each column of numbers
    comments: Sequence[int] = ()  # lines


@dataclass
class Table:
    blocks: Callable[[bool], Iterator[Block]]  # given True, it may yield only enough to judge by
    most_rows: int
    filled: list[int]  # the columns that hold numbers
    above: list[list[str]] = field(default_factory=list)
    beside: list[list[str]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    decimal: str | None = None
    usual_radix: str | None = None
    row_a_line: bool = False


def find_table(text: Text, request: Request) -> Table:
    """Titles and footers are left out. Every line between them that is not blank or a comment is a row."""

    def rows(first: int = 0, *, backwards: bool = False) -> Iterator[Line]:
        return (Line(number, _clipped(line)) for number, line in text.rows(first, backwards=backwards))

    look = _late_rows(rows(backwards=True))
    separator = find_separator(look, [row.text for row in islice(rows(), LOOK)], request)
    separator = separator or note_separator(text, look)
    samples = [split(row, separator) for row in look]
    is_number, is_word, filled = numeric_columns(samples, request)
    if not filled:
        raise InputError(
            "it holds no samples: no column of numbers was found. "
            "Save numbers as text, or give --dtype if it is raw binary."
        )
    spacing = min(
        (row.number - above.number for row, above in pairwise(islice(rows(backwards=True), 20))), default=1
    )
    edges = Edges(samples, filled, separator, is_number, spacing)
    first = edges.first_row(rows())
    last = replace(edges, is_number=is_word).last_row(rows(backwards=True))  # no heading is there
    if first is None or last is None or last < first:
        raise InputError("no row of it holds only samples. Save one record, with a column a channel.")
    top = list(islice(takewhile(lambda row: row.number <= last, rows(first)), _NOTE_ROWS))
    above = _header(takewhile(lambda row: row.number < top[0].number, rows()), separator)
    along = _runs_along(len(top), len(filled), above)
    if not along and edges.is_numbered_heading(top):
        above.append(split(top.pop(0).text, separator))
        first = top[0].number
    notes = [
        f"Text, separated by {SEPARATORS[separator]}."
        if SEPARATORS.get(separator)
        else "Text, one number a line."
    ]
    if first > 1:
        notes.append(f"The samples start at line {first} (--skip).")
    if not above and all(cell.isalpha() for cell in split(top[0].text, separator)):
        notes.append(
            f"Took {top[0].text.strip()[:40]!r} as a sample; if it is a heading, give --skip {first}."
        )
    for footer in islice(rows(last + 1), 1):
        notes.append(f"Left out the text from line {footer.number} on: {footer.text.strip()[:40]!r}.")
    if along:
        lines = [row for row in text.rows(first) if row.number <= last and not COMMENT.match(row.text)]
        table = _along_lines(lines, separator, filled[0] if edges.is_labelled else 0)
        table.beside, table.notes = above, notes + table.notes
        return table
    if filled[-1] >= MAX_COLUMNS or max(map(len, look)) > MAX_ROW:
        raise InputError(
            f"a table is limited to {MAX_COLUMNS:,} columns and {MAX_ROW:,} characters a row. "
            "Save one record, with a column a channel."
        )
    body = _Body(text, first, last, separator, filled, Counter(map(len, samples)).most_common(1)[0][0])
    return _down_lines(body, above, [split(row.text, separator) for row in top], notes + edges.notes)


def _clipped(line: str) -> str:
    """Enough of a line to judge it by. One that was cut is still longer than a row may be."""
    if len(line) <= MAX_ROW:
        return line
    return line[: MAX_ROW + 1024].rstrip(string.ascii_letters + string.digits + '.+-"') or line[:MAX_ROW]


def _late_rows(backwards: Iterator[Line]) -> list[str]:
    """Rows from the file's second half, where no title is."""
    rows: list[str] = []
    size = 0
    for row in islice(backwards, 40 * LOOK):
        rows.append(row.text)
        if (size := size + len(row.text)) > LOOK * MAX_ROW:
            break
    look = [row for row in reversed(rows[: len(rows) // 2 + 1]) if not COMMENT.match(row)]
    longest = max(map(len, look), default=0)
    look = [row for row in look if len(look) > 8 or len(row) > longest / 20]  # a title over one long row
    return look[:: (len(look) // LOOK) | 1]


def _header(rows: Iterator[Line], separator: str) -> list[list[str]]:
    """The cells above the table. Of a very long header, only the start and the end."""
    lines: list[str] = []
    for row in rows:
        lines.append(row.text)
        if len(lines) > _HEADER_ROWS:
            del lines[_HEADER_ROWS // 2]
    return [split(line.lstrip("#% ") or line, separator) or [""] for line in lines]


def _runs_along(rows: int, columns: int, above: list[list[str]]) -> bool:
    if above and len(above[-1]) > columns / 2:  # names
        return False
    if rows == 1 and not above:
        return columns > 1
    return columns > MAX_CHANNELS // 4 if rows <= 8 else rows <= MAX_CHANNELS and columns > 4 * MAX_CHANNELS


def _along_lines(lines: list[Line], separator: str, labels: int) -> Table:
    """A record that runs along the lines: each line serves as a column."""

    def cells_of(line: str) -> Iterator[str]:
        parts = cut(line.rstrip(FILLER), separator)
        return islice(chain.from_iterable(split(part, separator) for part in parts), labels, None)

    def blocks(sparse: bool) -> Iterator[Block]:
        streams = [cells_of(line.text) for line in lines]
        for _ in range(_SPARSE_BLOCKS) if sparse else count():
            cells = [list(islice(stream, BLOCK // 4 // len(lines))) for stream in streams]
            if not (length := max(map(len, cells))):
                return
            yield Block([lines[0].number] * length, [row + [""] * (length - len(row)) for row in cells])

    marks = string.whitespace if separator == " " else separator
    most = max(sum(map(line.text.count, marks)) for line in lines) + 1
    note = "The samples run along the line, not down the file."
    return Table(blocks, most, list(range(len(lines))), notes=[note])


@dataclass
class _Body:
    """The lines from a table's first row to its last."""

    text: Text
    first: int
    last: int
    separator: str
    filled: list[int]
    usual: int  # cells in a row
    named: int = 0  # cells in the row of names

    def blocks(self, sparse: bool) -> Iterator[Block]:
        every = -(-len(self.text.blocks) // _SPARSE_BLOCKS) if sparse else 1
        overhang = self.named > self.filled[-1] + 1
        for number, block in self.text.between(self.first, self.last, every):
            rows, lines, comments = _rows(number, block)
            if not rows:
                yield Block(lines, [[] for _ in self.filled], comments)
            elif (cells := self._even_cells(rows, '"' in block)) is not None:
                overhang = False
                yield Block(lines, cells, comments)
            else:
                parted = [split(row, self.separator) for row in rows]
                overhang = self._check(parted, lines, overhang)
                yield Block(lines, [[row[index] for row in parted] for index in self.filled], comments)

    def _even_cells(self, rows: list[str], quoted: bool) -> list[list[str]] | None:
        """The columns, if every row has the usual cells and one split can part them all."""
        if quoted or self.separator == " ":
            return None
        if not self.separator:
            return [rows]
        if {row.count(self.separator) + 1 for row in rows} != {self.usual} or self.usual <= self.filled[-1]:
            return None
        flat = self.separator.join(rows).split(self.separator)
        return [flat[index :: self.usual] for index in self.filled]

    def _check(self, rows: list[list[str]], lines: Sequence[int], overhang: bool) -> bool:
        """A row with too many cells or too few would put another column's value in the record.

        Notes begin with a word or an empty cell. A named column may be short, if it starts at the top.
        """
        width = self.filled[-1] + 1
        expected = max(self.usual, width)
        for row, line in zip(rows, lines, strict=True):
            extra = len(row) > expected and bool(DECIMAL.fullmatch(row[width]))
            overhang = overhang and extra
            if len(row) < width or (extra and not overhang):
                early = " If the samples start later, give --skip." if line < self.first + 30 else ""
                raise InputError(
                    f"line {line} has {len(row)} cell(s) where {expected} were expected. {_REPAIR}{early}"
                )
        return overhang


def _rows(first: int, block: str) -> tuple[list[str], Sequence[int], list[int]]:
    """A block's rows, their lines, and the lines of its comments."""
    rows = block.split("\n")
    if not any(mark in block for mark in ("#", "%", "//")) and not _BLANK_LINE.search(f"\n{block}\n"):
        return rows, range(first, first + len(rows)), []
    lines, comments = [], []
    for line, row in enumerate(rows, first):
        if _OVERFLOW.fullmatch(row := row.strip()):
            raise InputError(
                f"line {line} has {row[:40]!r} where a sample should be. Widen the "
                "spreadsheet's column and save it again: leaving it out would swap the channels."
            )
        if COMMENT.match(row):
            comments.append(line)
        elif rows[line - first].strip(FILLER):
            lines.append(line)
    return [rows[line - first] for line in lines], lines, comments


def _down_lines(body: _Body, above: list[list[str]], top: list[list[str]], notes: list[str]) -> Table:
    filled, width = body.filled, body.filled[-1] + 1
    if above and len(above[-1]) > width and above[-1][width]:
        body.named = len(above[-1])
    table = Table(body.blocks, body.last + 1 - body.first, filled, above, notes=notes, row_a_line=True)
    sides = [side for row in top for side in (row[: filled[0]], row[width:])]
    table.beside = [side for side in sides + [row[width:] for row in above[-1:]] if any(side)]
    for row in above:
        if row[0] == "Decimal_Separator" and len(row) > 1:
            table.decimal = "comma" if row[1] == "," else "point"
    return table
