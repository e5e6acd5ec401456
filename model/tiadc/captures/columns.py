"""Finds the samples among a table's columns."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tiadc.captures.header import seconds_in
from tiadc.captures.request import MAX_CHANNELS, Request
from tiadc.captures.source import PIECE, Numbers
from tiadc.errors import InputError
from tiadc.support.arrays import Floats

_AXIS = re.compile(
    r"(time(stamp)?|zeit|temps|t|x|x-axis|x_value|(sample[ _]?)?(index|idx|number|no)|sample in \w+|trigger)"
    r"([ _]?[mµunp]?s|\s*[(\[].*| unit.*)?",
    re.IGNORECASE,
)
_SAMPLES = re.compile(r"adc|code", re.IGNORECASE)
_STRETCHES, _STRETCH = 8, 8192
_LISTED = 12


@dataclass(eq=False)
class Column:
    index: int
    name: str
    numbers: Numbers  # NaN where a cell is no number
    unit: str = ""
    group: str = ""  # the matrix that it belongs to
    digits: Callable[[], Numbers] | None = None  # gives the power of ten of each cell's last digit
    stream: tuple[Callable[[int, int], Numbers], int] | None = (
        None  # a reader and a length, if `numbers` is a part
    )
    bits: Sequence["Column"] = ()  # the columns that it was joined from, the highest first
    ordered: bool = False  # their names give that order

    def __str__(self) -> str:
        return repr(self.name) if self.name else str(self.index)

    def pieces(self) -> Iterator[tuple[int, Floats]]:
        """Every row, as (first row, numbers). Pieces share a row, so that no step falls between them."""
        read, length = self.stream or ((lambda start, stop: self.numbers[start:stop]), self.numbers.size)
        for first in range(0, length - 1, PIECE // 4):
            yield first, read(first, min(first + PIECE // 4 + 1, length)).astype(np.float64)

    @property
    def is_named_axis(self) -> bool:
        return bool(_AXIS.fullmatch(self.name))

    @cached_property
    def known(self) -> Numbers:
        """Its numbers, or stretches from all over a long column, which are enough to tell its role."""
        size, parts = self.numbers.size, [self.numbers]
        if size > _STRETCHES * _STRETCH:
            firsts = np.linspace(0, size - _STRETCH, _STRETCHES).astype(int)
            parts = [self.numbers[first : first + _STRETCH] for first in firsts]
        numbers = np.concatenate(parts, dtype=np.float64)
        return numbers[np.abs(numbers) < 1e300]

    @cached_property
    def extremes(self) -> tuple[float, float]:
        return float(np.fmin.reduce(self.numbers)), float(np.fmax.reduce(self.numbers))

    @cached_property
    def is_bit(self) -> bool:
        return set(self.extremes) <= {0, 1} and bool(np.isin(self.known, (0, 1)).all())

    @cached_property
    def step(self) -> float | None:
        """The even step by which it counts up or down, if it does."""
        steps = np.diff(self.known)
        if steps.size < 2 or not (usual := float(np.median(steps))):
            return None
        return usual if np.mean(np.abs(steps - usual) < 0.3 * abs(usual)) >= 0.8 else None

    @cached_property
    def is_axis(self) -> bool:
        if self.step is not None or self.known.size < 2:
            return self.step is not None
        rising = float(np.mean(np.diff(self.known) >= 0))
        if self.is_named_axis:
            return rising > 0.95
        return rising == 1 and np.unique(self.known).size >= 16

    @cached_property
    def is_signal(self) -> bool:
        """Neither a counter, a clock, a constant nor a single bit."""
        return self.extremes[0] < self.extremes[1] and not self.is_bit and not self.is_axis


def choose_columns(columns: Sequence[Column], request: Request) -> tuple[list[Column], list[str]]:
    """The columns to interleave, and sentences that say why."""
    if request.column is not None:
        if request.column.count(",") >= 4 * MAX_CHANNELS:
            raise InputError(
                f"--column lists more than {4 * MAX_CHANNELS} columns. Give one for each channel."
            )
        whole = [column for column in columns if request.column in (column.name, column.group)]
        if len(whole) == 1:
            chosen = whole
        elif whole and whole[0].group:
            return choose_columns(whole, Request(channels=request.channels))
        else:
            chosen = [find_column(columns, word.strip()) for word in request.column.split(",")]
        if len({column.index for column in chosen}) < len(chosen):
            raise InputError("--column names one column twice. Give each channel's column once.")
        why = "from --column"
    elif len(columns) == 1:
        if not columns[0].name and not columns[0].is_axis:
            return list(columns), []
        if columns[0].is_axis and seconds_in(columns[0].name, columns[0].unit):
            raise InputError(f"its only numbers are the clock, {columns[0]}. Save the samples beside it.")
        chosen, why = list(columns), "the only one"
    else:
        chosen, why = _guess(columns, request)
    order = ", interleaved in that order" if len(chosen) > 1 else ""
    notes = [f"Column{'s' * (len(chosen) > 1)}: {_list(chosen)}{order}, {why}."]
    notes += [
        f"Warning: column {column} looks like a counter or a clock." for column in chosen if column.is_axis
    ]
    return chosen, notes


def _guess(columns: Sequence[Column], request: Request) -> tuple[list[Column], str]:
    signals = [column for column in columns if column.is_signal]
    if len(signals) == 1:
        return signals, "since no other holds a signal (--column)"
    if signals and len(signals) == request.channels:
        return signals, "one for each channel (--column)"
    named = [column for column in signals or columns if _SAMPLES.search(column.name)]
    if len(named) == 1 and not any(_alike(other, named[0]) for other in signals if other is not named[0]):
        return named, "by its name (--column)"
    if not signals:
        raise InputError(f"none of its columns ({_list(columns)}) holds a signal. Choose one with --column.")
    first, second = (column.name or column.index for column in signals[:2])
    raise InputError(
        f"{len(signals)} columns could be the samples: {_list(signals)}. Choose one, as in --column "
        f"'{first}'. If each is a channel, give --channels {len(signals)} or --column '{first},{second}'."
    )


def _alike(one: Column, other: Column) -> bool:
    """Whether two columns could be channels of one converter."""
    return bool(one.known.std() / 3 < other.known.std() < 3 * one.known.std())


def find_column(columns: Sequence[Column], word: str, option: str = "--column") -> Column:
    """By name, else by number, else by a part of one name."""
    tests: tuple[Callable[[Column], bool], ...] = (
        lambda column: column.name == word != "",
        lambda column: column.name.casefold() == word.casefold() != "",
        lambda column: str(column.index) == word,
        lambda column: re.sub(r".*[/|]|\[\d+(:|\.\.)\d+\]$", "", column.name) == word != "",
        lambda column: not word.isdigit() and word != "" and word.casefold() in column.name.casefold(),
    )
    for test in tests:
        matches = [column for column in columns if test(column)]
        if len(matches) == 1:
            return matches[0]
        if matches:
            numbered = ", ".join(f"{column.index} ({column})" for column in matches[:_LISTED])
            raise InputError(f"{option} {word} matches several: {numbered}. Give the number of one.")
    raise InputError(f"it has no column {word!r}. Give {option} one of: {_list(columns)}.")


def _list(columns: Sequence[Column]) -> str:
    more = f" and {len(columns) - _LISTED} more" if len(columns) > _LISTED else ""
    return ", ".join(map(str, columns[:_LISTED])) + more
