"""Finds the order that mends a record whose words were unpacked wrongly.

A slip that repeats every G samples looks like G channels with skews of whole samples. A fit with G channels
gives the tone's phase at each place in a group, and the right order is the one that makes those phases
advance evenly.
"""

import math
from typing import NamedTuple

import numpy as np

from tiadc.metrics import sndr
from tiadc.mismatch import ceiling
from tiadc.support.arrays import Complexes, Floats, Ints
from tiadc.support.sinefit import fit_tone

_PROBE_SAMPLES = 8192
_USUAL_GROUPS = (2, 4, 8, 16, 32)
_LEAST_GROUPS = 32
_ORDINARY_SKEW = 0.1  # near fs/2, swapped pairs look just like this, and skew is the likelier of the two
_MUCH_BETTER_DB = 6.0
_CLEAN_DB = 10.0
_UNLIKE_GAINS = 1.33  # no order mends that
_CLOSE_FIT = 0.1  # of the mean gap between a group's phases; any set of phases can be sorted to about a gap
_CLOSE_FIT_OF_TWO = 0.012
_LEFT_OF_A_SLIP = 1 / 8  # of the phase error: a slip is of whole samples, and skew of hundredths
_MOMENTS = np.arange(1, 5)
_TRIALS = 64
_COST_OF_MOVING = 1e-7  # breaks ties, where a tone repeats within a group


class Reordering(NamedTuple):
    order: tuple[int, ...]  # where in each group the first, second, ... sample in time lies
    first: int  # the sample with which the first whole group starts
    gain_db: float

    def apply(self, values: Floats) -> Floats:
        size = len(self.order)
        groups = np.arange(self.first, values.size - size + 1, size)
        return values[np.add.outer(groups, self.order).ravel()]


def find_order(values: Floats, frequency: float, period: int) -> Reordering | None:
    """An order that makes the tone far cleaner, if there is one.

    `frequency` is the strongest line, and `period` the channel count that the spurs suggest. If that line is
    one of the tone's images, the groups may be longer.
    """
    probe, best = values[:_PROBE_SAMPLES], None
    for group in sorted({period, *(size for size in _USUAL_GROUPS if period <= 8 * size <= 32 * period)}):
        if 2 <= group <= min(_USUAL_GROUPS[-1], probe.size // _LEAST_GROUPS):
            # Two channels may really be far out of phase, so there an order must fit closer still.
            gaps = _CLOSE_FIT_OF_TWO if period <= 2 else _CLOSE_FIT
            found = _order_within(probe, frequency, group, gaps * 2 * math.pi / group)
            if found and (best is None or found.gain_db > best.gain_db + _MUCH_BETTER_DB):
                best = found
    return best


def _order_within(probe: Floats, frequency: float, group: int, tolerance: float) -> Reordering | None:
    fit = fit_tone(probe, frequency, group)
    turns = np.abs(np.angle(fit.phasors * fit.phasors[0].conj()))
    if fit.channels != group or turns.max() < _ORDINARY_SKEW * 2 * math.pi * frequency:
        return None
    before, gains = sndr(probe, frequency), np.abs(fit.phasors)
    if ceiling(fit) < max(before + _MUCH_BETTER_DB, _CLEAN_DB) or gains.max() > _UNLIKE_GAINS * gains.min():
        return None
    phases = np.exp(1j * (np.tile(np.angle(fit.phasors), 2) + 2 * np.pi * frequency * np.arange(2 * group)))
    error, first, order = min(
        _closest(phases[first : first + group], tone, first) for tone, first in _trials(phases, frequency)
    )
    as_it_is = float(np.std(np.angle(fit.phasors * fit.phasors.mean().conj())))
    if error > min(tolerance, _LEFT_OF_A_SLIP * as_it_is) ** 2 or order == tuple(range(group)):
        return None
    order = _shortest(order)
    found = Reordering(order, first % len(order), 0.0)
    after = sndr(found.apply(probe))
    return (
        found._replace(gain_db=after - before) if after > max(before + _MUCH_BETTER_DB, _CLEAN_DB) else None
    )


def _trials(phases: Complexes, frequency: float) -> list[tuple[float, int]]:
    """The likeliest pairs of true frequency and first sample, by sums of phases that no order changes."""
    group = phases.size // 2
    tones = frequency + np.arange(group) / group
    groups = np.lib.stride_tricks.sliding_window_view(phases, group)[:group]
    even = np.exp(2j * np.pi * np.outer(tones, np.arange(group)))
    seen, wanted = (np.abs((each[..., None] ** _MOMENTS).sum(axis=1)) for each in (groups, even))
    misfit = (((wanted[:, None] - seen) / _MOMENTS) ** 2).sum(axis=2)
    likeliest = {divmod(int(index), group) for index in np.argsort(misfit, axis=None)[:_TRIALS]}
    # The usual case is always tried: the strongest line is the tone, and the record starts with a word.
    return [(float(tones[k]), first) for k, first in likeliest | {(0, 0), (int(misfit[:, 0].argmin()), 0)}]


def _closest(phases: Complexes, tone: float, first: int) -> tuple[float, int, tuple[int, ...]]:
    """The mean square error of phase in the best order of one group, `first`, and that order."""
    from scipy.optimize import linear_sum_assignment

    places = np.arange(phases.size)
    moving = _COST_OF_MOVING * np.abs(np.subtract.outer(places, places))
    turned = phases * np.exp(-2j * np.pi * tone * places)[:, None]  # [time, place]

    def anchored(start: complex) -> tuple[float, Ints]:
        order = linear_sum_assignment(np.angle(turned / start) ** 2 + moving)[1]
        chosen = turned[places, order]
        return float(np.mean(np.angle(chosen / chosen.mean()) ** 2 + moving[places, order])), order

    error, order = min(map(anchored, turned[0]), key=lambda pair: pair[0])
    # A record most often starts with a word, so another start must fit clearly better.
    return error * (2 if first else 1), first, tuple(order.tolist())


def _shortest(order: tuple[int, ...]) -> tuple[int, ...]:
    """The same order, for the smallest group in which it repeats."""
    moves = np.subtract(order, range(len(order)))
    sizes = (size for size in range(2, len(order) + 1) if len(order) % size == 0)
    size = next(
        n for n in sizes if max(order[:n]) < n and np.array_equal(moves, np.resize(moves[:n], moves.size))
    )
    return order[:size]
