"""Tells where a table's samples begin and end. A row that is missed at the top swaps the channels."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise

from tiadc.captures.dialect import COMMENT, Test, is_unknown, split
from tiadc.captures.lines import Line
from tiadc.errors import InputError

_DAMAGED = re.compile(r"[+-]?\d[\d ]*\S?|(?i:#?N/A|NA|null|None)|#(?:NV|[A-Z/0]+[!?])")
_NAME = re.compile(r"[^\W\d][\w/|:\[\]]*(?: ?[(\[]\w+[)\]])?")
_SPOILT = re.compile(r"(?:[^\W\d]+ |[~<>?])[+-]?[\d.,]+|")


@dataclass
class Edges:
    """Judges a row at either end by its likeness to `samples`, which are rows from within the table."""

    samples: list[list[str]]
    filled: list[int]
    separator: str
    is_number: Test
    spacing: int  # lines from one row to the next
    notes: list[str] = field(default_factory=list)

    @property
    def is_labelled(self) -> bool:
        """Whether every row begins with a word."""
        return self.samples[-1][0][:1].isalpha() and self.samples[len(self.samples) // 2][0][:1].isalpha()

    def first_row(self, rows: Iterator[Line]) -> int | None:
        """The line of the first samples."""
        outside, run, certain = self._outermost(rows, top=True)
        if certain is None:
            return None
        first = run or certain
        if self.filled == [0]:
            self._doubt_alone(outside, first)
        elif outside and first.number - outside[-1].number <= self.spacing:
            self._doubt(outside[-1])
        return first.number

    def last_row(self, rows_backwards: Iterator[Line]) -> int | None:
        _, run, certain = self._outermost(rows_backwards, top=False)
        return None if certain is None else (run or certain).number

    def is_numbered_heading(self, rows: list[Line]) -> bool:
        """Whether the first of the table's rows names its columns 0, 1, 2, as pandas does, or 11, 10, 9."""
        if len(rows) < 3:
            return False
        cells, second, third = (split(row.text, self.separator) for row in rows[:3])
        if not second or not third or not second[0]:
            return False
        names = cells[1:] if not cells[0] else cells
        counted = [[str(first + place) for place in range(len(names))] for first in (0, 1)]
        if not cells[0] and names == ["0"] and (second[0], third[0]) == ("1", "2"):
            raise InputError(
                f"line {rows[0].number} could be a heading, or a sample of 0 with no index beside it. "
                f"Give --skip {rows[0].number} for a heading; for a sample, fill the empty cell."
            )
        if not cells[0]:
            return bool(names) and (names == counted[0] or (len(names) > 1 and names == counted[1]))
        named = (len(names) > 2 and names == counted[0]) or (
            len(names) > 3 and (names in counted or names[::-1] in counted)
        )
        return named and not _counts([cells[0], second[0], third[0]])

    def _outermost(self, rows: Iterator[Line], *, top: bool) -> tuple[list[Line], Line | None, Line | None]:
        """The last two rows outside, the first of the incomplete rows after them, and the first sure row."""
        outside: list[Line] = []
        run = before = None
        for row in rows:
            cells = split(row.text, self.separator)
            if run and before and abs(row.number - before.number) > self.spacing and run is before:
                outside, run = [*outside[-1:], before], None  # one that stands apart
            if COMMENT.match(row.text.lstrip()):
                outside, run = [*outside[-1:], row], None
            elif self._is_sure(cells):
                return outside, run, row
            elif self._is_incomplete(cells) and (top or self._is_in_range(cells)):
                run = run or row
            else:
                outside, run = [*outside[-1:], row], None
            before = row
        return outside, None, None

    def _is_sure(self, cells: list[str]) -> bool:
        """A row of the record, even a damaged one, and no title, setting or footer."""
        first = self.filled[0]
        if len(cells) <= first or (0 < first < 3 and cells[0][:1].isalpha() and not self.is_labelled):
            return False
        least = min(len(self.filled), len(cells) / 2 + 0.5)
        if self.separator == " " and sum(map(self.is_number, cells)) < least:
            return False
        return self.is_number(cells[first]) or bool(_DAMAGED.fullmatch(cells[first]))

    def _is_incomplete(self, cells: list[str]) -> bool:
        """A row of the record with an empty first cell, or with a note to its left."""
        own = [cells[index] for index in self.filled if index < len(cells)]
        known = [cell for cell in own if not is_unknown(cell.strip("-?*"))]
        if not known or not all(map(self.is_number, known)):
            return False
        if own[0] and is_unknown(own[0]) and self._rises:  # an X above a counter is its name
            return False
        return not any(cells[: self.filled[0]]) or (self.filled[0] >= 2 and self._has_margin)

    @cached_property
    def _rises(self) -> bool:
        values = [_value(row[self.filled[0]]) for row in self.samples if len(row) > self.filled[0]]
        known = [value for value in values if value is not None]
        return len(known) > len(values) / 2 and known == sorted(known)

    @property
    def _has_margin(self) -> bool:
        """Whether the cells to the left of the numbers are empty, as they are below side notes."""
        return self.filled[0] > 0 and not any(self.samples[len(self.samples) // 2][: self.filled[0]])

    def _doubt(self, row: Line) -> None:
        """The row just above the samples may hold one too."""
        cells = split(row.text, self.separator)
        if len(cells) <= max(self.filled[-1], 1) or COMMENT.match(row.text.lstrip()):
            return
        own = [cells[index] for index in self.filled if index]
        if not own or not all(map(self.is_number, own)):
            return
        if self._has_margin:
            raise InputError(
                f"line {row.number} could be a setting, or a sample with a note beside it. "
                f"Give --skip {row.number} for a setting; for a sample, take the notes out."
            )
        if self._is_in_range(cells) and own != [str(place + 1) for place in range(len(own))]:
            self.notes.append(
                f"Warning: line {row.number}, {row.text.strip()[:40]!r}, was taken as a heading. "
                "If it holds a sample, the channels are swapped: take the word out."
            )

    def _doubt_alone(self, outside: list[Line], first: Line) -> None:
        """In a lone column, a cleared or spoilt first sample leaves a row under the name."""
        named = [bool(_NAME.fullmatch(row.text.strip(' "'))) for row in outside]
        if named[-1:] == [True] and first.number - outside[-1].number > self.spacing:
            line = outside[-1].number + 1
        elif (named == [True, False] and _SPOILT.fullmatch(outside[-1].text.strip(' "'))) or (
            outside and self._starts_as_a_sample(outside[-1], first)
        ):
            line = outside[-1].number
        else:
            return
        self.notes.append(
            f"Warning: line {line}, just above the samples, gave none. "
            "If it should have, the channels are swapped."
        )

    def _starts_as_a_sample(self, row: Line, first: Line) -> bool:
        cell = re.split(r"[\s;|]", row.text.strip())[0]
        return (
            first.number - row.number <= self.spacing and self.is_number(cell) and self._is_in_range([cell])
        )

    def _is_in_range(self, cells: list[str]) -> bool:
        """Whether its last number could be one more of that column, as a total or a mean could not."""
        index = self.filled[-1]
        column = [row[index] for row in self.samples if index < len(row) and row != cells]
        known = [value for value in map(_value, column) if value is not None]
        value = _value(cells[index]) if index < len(cells) else None
        if value is None or not known or len(known) < len(column) / 2:
            return True
        if not value.is_integer() and all(each.is_integer() for each in known):
            return False
        span = max(known) - min(known)
        return min(known) - span / 2 <= value <= max(known) + span / 2


def _value(cell: str) -> float | None:
    try:
        return float(cell.replace(",", "."))
    except ValueError:
        return None


def _counts(cells: list[str]) -> bool:
    values = [value for value in map(_value, cells) if value is not None]
    steps = {after - before for before, after in pairwise(values)}
    return len(values) == len(cells) and len(steps) == 1 and steps.pop() > 0
