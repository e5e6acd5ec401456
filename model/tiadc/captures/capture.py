"""A record that has been read."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from tiadc.captures.scale import Scale
from tiadc.captures.source import PIECE, Source
from tiadc.errors import InputError
from tiadc.support.arrays import Floats, Ints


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

    def codes(self) -> Ints:
        """The whole record as signed codes, with any fraction rounded."""
        return self._scale.codes(self._source.read(0, len(self)))

    def values(self, limit: int | None = None) -> Floats:
        """The whole record, or at most its first `limit` samples, in LSBs with any fraction kept."""
        return self._scale.values(self._source.read(0, len(self) if limit is None else min(limit, len(self))))

    def chunks(self, size: int = PIECE) -> Iterator[Ints]:
        """`codes()` in pieces of `size`, the last one shorter. Each call starts from the beginning."""
        if size < 1:
            raise InputError(f"a chunk of {size} samples is impossible. Give 1 or more.")
        return map(self._scale.codes, self._source.pieces(size))
