"""The numbers of a file as stored, before they are taken as codes."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tiadc.errors import InputError

Numbers = NDArray[Any]

PIECE = 1 << 18
PROBE = 4096  # rows that are enough to judge a record by
_LARGEST = 1e30


class Rate(NamedTuple):
    hertz: float
    origin: str = "the file's header"
    of_rows: bool = False  # surely, as a clock's is. A header may mean rows or samples.


class Blanks(NamedTuple):
    """The runs of blank lines that may stand for lost rows."""

    rows: Numbers  # how many rows of samples come before each
    lines: Numbers  # where each starts in the file
    sizes: Numbers  # in lines


@dataclass
class Source:
    """Samples in time order, with what the file says about them."""

    length: int
    read: Callable[[int, int], Numbers]  # samples from start up to stop
    notes: list[str] = field(default_factory=list)
    columns: int = 1  # how many were interleaved
    rates: list[Rate] = field(default_factory=list)  # as the file states them, the likeliest first
    word_bits: int | None = None  # a bus's or an unsigned type's width
    bit_patterns: bool = False  # hexadecimal or binary words, which carry no sign
    in_volts: bool = False
    lanes: int = 1  # how many samples each word held
    stated_bits: int | None = None  # a word's width, from a bus's name or from padded digits
    exact: Callable[[int, int], Numbers] | None = None  # as `read`, for words too wide for a float
    parts: list["Source"] = field(default_factory=list)  # the columns, if each is stored in its own way
    coding: str | None = None  # if the format fixes it
    valid_bits: int | None = None  # the top bits of each word, if the format says that they are the code
    bit_columns: bool = False  # each word was joined from nameless columns, the first one highest
    blanks: Blanks | None = None

    def words(self, start: int, stop: int) -> Numbers | None:
        """The numbers as exact integers, if they are."""
        numbers = (self.exact or self.read)(start, stop)
        if numbers.dtype.kind == "f":
            whole = (numbers == np.rint(numbers)).all() and float(np.abs(numbers).max(initial=0)) < 2.0**53
            return numbers.astype(np.int64) if whole else None
        return numbers

    def probes(self, size: int) -> list[tuple[int, int]]:
        """Spans of whole rows: the first, and the middle, since a record may start before its signal."""
        rows = self.length // self.columns
        firsts = sorted({0, max(rows - size, 0) // 2}) if rows else []
        return [(first * self.columns, min(first + size, rows) * self.columns) for first in firsts]

    def pieces(self, size: int = PIECE) -> Iterator[Numbers]:
        for start in range(0, self.length, size):
            yield self.read(start, min(start + size, self.length))

    def first(self, test: Callable[[Numbers], Numbers]) -> tuple[int, Any] | None:
        """The position and value of the first sample that passes `test`."""
        for count, piece in enumerate(self.pieces()):
            if (found := np.flatnonzero(test(piece))).size:
                return count * PIECE + int(found[0]), piece[found[0]].item()
        return None


def used_bits(words: Numbers) -> int:
    low, high = int(words.min()), int(words.max())
    return max(high, -low - 1).bit_length() + (low < 0)


def from_columns(columns: Sequence[Numbers]) -> Source:
    """Interleave columns of one length."""
    count = len(columns)

    def read(start: int, stop: int) -> Numbers:
        if count == 1:
            return columns[0][start:stop]
        first = start // count
        rows = np.column_stack([column[first : -(-stop // count)] for column in columns])
        return rows.ravel()[start - first * count : stop - first * count]

    return Source(columns[0].size * count, read, columns=count)


@dataclass(frozen=True)
class Survey:
    """What one pass over a record finds."""

    low: float
    high: float
    whole: bool  # every sample is an integer
    idle_bits: int  # low bits that are zero in every sample
    probe: Numbers  # the liveliest piece, for tests that need not see everything


def survey(source: Source) -> Survey:
    """Scan in constant memory, and refuse an empty record, NaN and infinity."""
    if not source.length:
        raise InputError("it holds no samples. Save the capture again.")
    low, high, whole, used, widest = np.inf, -np.inf, True, 0, -1.0
    for piece in source.pieces():
        least, most = float(piece.min()), float(piece.max())
        if not -_LARGEST < least <= most < _LARGEST:
            position, value = source.first(lambda x: ~(np.abs(x.astype(float)) < _LARGEST)) or (0, most)
            raise InputError(
                f"sample {position} is {'NaN' if np.isnan(value) else value}, not a usable number. "
                "Repair it or cut the record there: leaving it out would swap the channels."
            )
        low, high = min(low, least), max(high, most)
        whole = whole and max(-least, most) < 2.0**53
        whole = whole and (piece.dtype.kind != "f" or bool((piece == np.rint(piece)).all()))
        if whole:
            used |= int(np.bitwise_or.reduce(piece.astype(np.int64)))
        if most - least > widest:
            widest, probe = most - least, piece
    idle_bits = (used & -used).bit_length() - 1 if used and whole else 0
    return Survey(low, high, whole, idle_bits, probe.astype(np.float64))
