"""A record that has been read."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

import numpy as np

from tiadc.captures.scale import Scale
from tiadc.captures.source import PIECE, Numbers, Source
from tiadc.errors import InputError
from tiadc.support.arrays import Floats, Ints

_WARNING = "Warning: "


@dataclass(frozen=True)
class Capture:
    """Samples in time order, channel 0 first. A code stands for `code * lsb + zero` in the file's units."""

    path: Path
    bits: int  # every code fits this width of two's complement
    fs: float | None  # of the whole converter, in samples a second
    channels: int | None
    assumptions: tuple[str, ...]
    _source: Source = field(repr=False)
    _scale: Scale = field(repr=False)

    def __len__(self) -> int:
        return self._source.length

    @property
    def lsb(self) -> float:
        return float(self._scale.lsb)

    @property
    def zero(self) -> float:
        return float(self._scale.zero)

    @property
    def warnings(self) -> tuple[str, ...]:
        """Those assumptions that are in doubt."""
        found = (note.removeprefix(_WARNING) for note in self.assumptions if note.startswith(_WARNING))
        return tuple(note[0].upper() + note[1:] for note in found)

    @property
    def coding(self) -> Literal["twos-complement", "offset-binary"]:
        """Of `words()`."""
        return "offset-binary" if self._has_words and self._scale.zero else "twos-complement"

    @property
    def justify(self) -> Literal["right", "left"]:
        """Where a code sits in a slot of `words()`."""
        return "left" if self._has_words and self._padding else "right"

    @property
    def slot_bits(self) -> int:
        """The width of `words()`: the file's, or else whole bytes."""
        if self.justify == "left":
            return self.bits + self._padding
        stated = (self._source.word_bits or 0) if self._has_words else 0
        return stated if stated >= self.bits else self.bits + -self.bits % 8

    @property
    def lanes(self) -> int:
        """How many samples a row of the file holds."""
        return self._source.columns * self._source.lanes

    def words(self, limit: int | None = None) -> Ints:
        """Each sample's slot as an unsigned number, in time order, with any status bits as captured.

        A core of `bits` bits with this coding, justification and slot takes them as `codes()`. Numbers that
        are no words of that width, such as volts, give their codes in two's complement.
        """
        numbers = self._head(limit)
        words = numbers.astype(np.int64) if self._has_words else self._scale.codes(numbers)
        return words % (1 << self.slot_bits)

    @property
    def _padding(self) -> int:
        return int(self._scale.lsb).bit_length() - 1 if self._scale.padded else 0

    @property
    def _has_words(self) -> bool:
        scale, width = self._scale, self.bits + self._padding
        return scale.whole and scale.zero in (0, 1 << (width - 1)) and (scale.sign_bits or width) >= width

    def _head(self, limit: int | None) -> Numbers:
        return self._source.read(0, len(self) if limit is None else min(limit, len(self)))

    def codes(self) -> Ints:
        """The whole record as signed codes, with any fraction rounded."""
        return self._scale.codes(self._source.read(0, len(self)))

    def values(self, limit: int | None = None) -> Floats:
        """The whole record, or at most its first `limit` samples, in LSBs with any fraction kept."""
        return self._scale.values(self._head(limit))

    def chunks(self, size: int = PIECE) -> Iterator[Ints]:
        """`codes()` in pieces of `size`, the last one shorter. Each call starts from the beginning."""
        if size < 1:
            raise InputError(f"a chunk of {size} samples is impossible. Give 1 or more.")
        return map(self._scale.codes, self._source.pieces(size))
