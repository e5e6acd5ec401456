"""When a source offers a beat and a sink takes one: every pattern of gaps against every pattern of stalls."""

import itertools
from collections.abc import Callable, Iterator
from random import Random

# Whether the source may offer a beat, and whether the sink is ready. None waits to see `tvalid` first.
Traffic = Iterator[tuple[bool, bool | None]]

STRETCH = 24  # clocks of one crossing

_PATTERNS: list[Callable[[Random, int], bool]] = [
    lambda rng, clock: True,
    lambda rng, clock: clock % 2 == 0,
    lambda rng, clock: rng.random() < 0.7,
    lambda rng, clock: not 4 <= clock < 16,  # long enough to fill or drain any queue
]


def full_rate() -> Traffic:
    return itertools.repeat((True, True))


def crossed(rng: Random) -> Traffic:
    """Each crossing in a random order. Later rounds have more full rate between them, to save time."""
    stalls: list[Callable[[Random, int], bool | None]] = [*_PATTERNS, lambda rng, clock: None]
    crossings = list(itertools.product(_PATTERNS, stalls))
    for turn in itertools.count():
        for gap, stall in rng.sample(crossings, len(crossings)):
            yield from ((gap(rng, clock), stall(rng, clock)) for clock in range(STRETCH))
            yield from itertools.islice(full_rate(), rng.randint(0, STRETCH * min(turn, 4)))
