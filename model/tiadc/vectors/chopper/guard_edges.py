"""Windows of codes that sit on the edges of the guard's decisions.

The core shows the guard's sums only as flags, so a small error in one shows only on an edge.
"""

from collections.abc import Callable, Iterator

import numpy as np
from numpy.random import Generator

from tiadc.spec import Spec
from tiadc.spec.chopper.blocks import block_parameters
from tiadc.spec.chopper.loops import CLEAN_WINDOWS, HYSTERESIS_SHIFT, QUARTER_RATE_SHIFT
from tiadc.support.arrays import Ints

_REACH = 4  # a window ends in this many zeros, so that the next one's sums are its own
_TRIES = 2000


def _change(spec: Spec, window: Ints, lag: int) -> int:
    """The monitor's swing for a lag of 4, and its slope for 2."""
    pairs = np.abs(window - np.roll(window, lag)).reshape(-1, 2)
    return int(pairs[:, : spec.datapath.monitored_channels].sum())


def _tuned(rng: Generator, window: Ints, limit: int, miss: Callable[[Ints], int]) -> Ints:
    """Move channel 0's codes within ±limit, one at a time, until `miss` is zero or as near as it gets."""
    movable = 2 * np.flatnonzero(np.abs(window[:-_REACH:2]) <= limit)
    best = abs(miss(window))
    for at in rng.choice(movable, _TRIES):
        if not best:
            break
        trial, reach = window.copy(), min(best, limit >> int(rng.integers(2, 6))) + 1
        trial[at] = np.clip(trial[at] + rng.integers(-reach, reach + 1), -limit, limit)
        if (missed := abs(miss(trial))) <= best:
            window, best = trial, missed
    return window


def _on_rails(spec: Spec, rng: Generator, top: int, bottom: int, reached: bool) -> Ints:
    """Noise with so many codes on each rail, and a swing just over or under a step of the threshold."""
    word, period = spec.datapath.input, spec.loop.period
    peak, scale = (word.high - 1) >> int(rng.integers(3)), _scale(spec)
    window = rng.integers(-peak, peak + 1, period)
    places = rng.permutation(period - _REACH)
    window[places[:top]], window[places[top : top + bottom]], window[-_REACH:] = word.high, word.low, 0
    # A swing that starts and ends at zero is even.
    target = _change(spec, window, 4) // scale * scale - (0 if reached else 2)
    return _tuned(rng, window, word.high - 1, lambda trial: _change(spec, trial, 4) - target)


def _near_quarter_rate(spec: Spec, rng: Generator, level: float, beyond: bool) -> Ints:
    """A tone at fs/4, with just enough noise to pass for something else, or just too little."""
    limit, period = spec.datapath.input.high - 1, spec.loop.period
    peak = int(limit * level)
    noise = (3 * peak) >> QUARTER_RATE_SHIFT
    window = np.resize([peak, peak, -peak, -peak], period) + rng.integers(-noise, noise + 1, period)
    window[-_REACH:] = 0

    def miss(trial: Ints) -> int:
        edge = (_change(spec, trial, 4) + 1) << QUARTER_RATE_SHIFT
        return _change(spec, trial, 2) - (edge if beyond else edge - 2)

    return _tuned(rng, window, limit, miss)


def _scale(spec: Spec) -> int:
    return 1 << int(block_parameters(spec)["guard"].threshold_shift)


def edge_windows(spec: Spec, rng: Generator) -> Iterator[tuple[Ints, int]]:
    """Windows from reset, each with a threshold that it only just reaches or only just misses."""
    guard = block_parameters(spec)["guard"]
    one, both, limit = guard.one_rail_limit, guard.both_rails_limit, guard.wary_limit
    counts = [(one, 0), (one + 1, 0), (0, one + 1), (0, one), (both + 1, both + 1), (one, both), (both, one)]
    counts += [(0, 0)] * 3
    thresholds = np.arange(spec.loops.threshold.high + 1)
    active = False
    for index in range(len(counts) + 6):
        reached = index % 4 < 2  # so that each answer comes with and without the hysteresis
        if index < len(counts):
            window = _on_rails(spec, rng, *counts[index], reached)
        else:
            window = _near_quarter_rate(spec, rng, rng.uniform(0.2, 0.72), index % 2 == 0)
        needed = thresholds - active * (thresholds >> HYSTERESIS_SHIFT)
        first_missed = int(np.searchsorted(needed, _change(spec, window, 4) // _scale(spec), side="right"))
        yield window, min(first_missed - reached, int(thresholds[-1]))
        active = reached

    # The limit on one rail is lower after a clean spell.
    counts = [(0, 0)] * (spec.settling_frames + CLEAN_WINDOWS)
    for top, bottom in [*counts, (limit, 0), (limit + 1, 0), (0, limit), (0, limit + 1)]:
        yield _on_rails(spec, rng, top, bottom, True), 0
