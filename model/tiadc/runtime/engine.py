"""What the calibrator asks of a family's kernel."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple, Protocol

import numpy as np

from tiadc.support.arrays import Ints

SLAB = 1 << 17  # codes are narrowed in pieces that stay in the processor's cache
LONGEST_CALL = 1 << 21  # for codes that need no narrowing; compiled code does not hear Ctrl-C


class Run(NamedTuple):
    output: Ints
    status: dict[str, Ints]  # by port: [frame], or [frame, lane] where the port has lanes
    traces: dict[str, Ints]


class Engine(Protocol):
    """A core from reset. Its arguments have been checked."""

    nodes: list[str]

    def status(self) -> dict[str, Ints]:
        """The words on each status port."""

    def write(self, control: str, words: Sequence[int]) -> None:
        """Any control or strobe of the spec's frame."""

    def run(self, codes: Ints, frames: Ints, nodes: list[str]) -> Run:
        """`frames` has the index of each code that starts a frame."""


def pieces(codes: Ints, frames: Ints, cuts: Sequence[int] | Ints | None) -> Iterator[tuple[slice, Ints, int]]:
    """Each piece's place, its codes as the kernels take them, and how many frames began before it."""
    size = LONGEST_CALL if codes.dtype == np.int32 and codes.flags.carray else SLAB
    inner = [cut for cut in (range(0, len(codes), size) if cuts is None else cuts) if cut]
    for start, stop in zip([0, *inner], [*inner, len(codes)], strict=True):
        narrow = np.require(codes[start:stop], np.int32, ["C", "A", "W", "E"])
        yield slice(start, stop), narrow, int(np.searchsorted(frames, start))
