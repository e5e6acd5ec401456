"""The three structures of Fig. 4, as data: which filter acts on which channel, in which stage."""

from dataclasses import dataclass

import numpy as np

from tiadc.design.ideal import FilterName
from tiadc.support.arrays import Ints

# A stage is the filter on channel 0 and the filter on channel 1; None passes the channel as it is.
STRUCTURES: dict[str, tuple[tuple[FilterName | None, FilterName], ...]] = {
    "single": ((None, "h"),),
    "cascade": ((None, "h"), ("f1", "f1")),
    "dual": (("f1", "f2"),),
}


@dataclass(frozen=True)
class Stage:
    """out[n] = in[n − delay] + Σ word[column]·in[n − lag], over the (lag, column) of `taps[n % 2]`.

    The delay is even, so that a sample stays in its channel's place.
    """

    delay: int
    taps: tuple[tuple[tuple[int, int], ...], ...]


def tap_times(name: FilterName, length: int) -> Ints:
    """Where a filter differs from a unit impulse. F1 adds a Hilbert filter, which has odd taps only."""
    times = np.arange(length) - length // 2
    return times[times % 2 == 1] if name == "f1" else times


def filter_names(structure: str) -> list[FilterName]:
    return list(dict.fromkeys(name for stage in STRUCTURES[structure] for name in stage if name))


def columns(structure: str, length: int) -> list[tuple[FilterName, int]]:
    """The filter and tap time of each column of the coefficient table."""
    return [(name, int(time)) for name in filter_names(structure) for time in tap_times(name, length)]


def stages(structure: str, length: int) -> tuple[Stage, ...]:
    """The polyphase form: a filter sees only its own channel, so half its taps serve each output."""
    delay = length // 2 + length // 2 % 2
    table = list(enumerate(columns(structure, length)))

    def taps(names: tuple[FilterName | None, ...], phase: int) -> tuple[tuple[int, int], ...]:
        return tuple((delay + t, column) for column, (name, t) in table if names[(phase - t) % 2] == name)

    return tuple(Stage(delay, (taps(names, 0), taps(names, 1))) for names in STRUCTURES[structure])
