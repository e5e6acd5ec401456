"""Decides whether a frame adapts."""

from dataclasses import dataclass
from typing import NamedTuple

from tiadc.flags import Flag
from tiadc.spec.chopper.blocks import Guard
from tiadc.spec.chopper.loops import CLEAN_WINDOWS, HYSTERESIS_SHIFT, QUARTER_RATE_SHIFT

WEAK, CLIPPED, QUARTER_RATE = int(Flag.WEAK), int(Flag.CLIPPED), int(Flag.QUARTER_RATE)


class Sums(NamedTuple):
    """Of the window: the monitor's streams, and the detector's power. One that the core lacks is zero."""

    swing: int
    slope: int
    top: int
    bottom: int
    power: int


@dataclass
class State:
    wait: int  # frames still to skip
    clean: int = 0  # windows in a row that adapted and touched no rail; it stays once it is full
    active: bool = False  # the last window reached the threshold
    adapted: bool = False  # the last frame adapted


def at_reset(guard: Guard) -> State:
    return State(wait=guard.settling + 1)


def faults_in(guard: Guard, state: State, sums: Sums, threshold: int) -> int:
    """What is wrong with the window, as flags."""
    if state.active:
        threshold -= threshold >> HYSTERESIS_SHIFT
    state.active = sums.swing >= (threshold << guard.threshold_shift)
    weak = not state.active or sums.power < guard.least_power

    limit = guard.wary_limit if state.clean == CLEAN_WINDOWS else guard.one_rail_limit
    clipped = min(sums.top, sums.bottom) > guard.both_rails_limit or max(sums.top, sums.bottom) > limit

    quarter_rate = sums.swing < (sums.slope >> QUARTER_RATE_SHIFT)
    return weak * WEAK + clipped * CLIPPED + quarter_rate * QUARTER_RATE


def step(
    guard: Guard, state: State, sums: Sums, threshold: int, freeze: bool, bypass: bool, load: bool
) -> tuple[bool, bool, int]:
    """Whether to adapt, whether to undo the last step, and the window's faults.

    A fault seldom starts or ends on a window's edge. So the step before it is taken back, and
    the windows after it are skipped, as they are after a load, a bypass or a reset.
    """
    faults = faults_in(guard, state, sums, threshold) if guard.enabled else 0
    running = not (freeze or bypass or load)
    adapt = running and faults == 0 and state.wait == 0
    undo = running and faults != 0 and state.adapted
    if bypass:
        state.wait = guard.settling + 1
    elif load or faults != 0:
        state.wait = guard.settling
    else:
        state.wait = max(state.wait - 1, 0)
    if state.clean < CLEAN_WINDOWS:
        state.clean = state.clean + 1 if adapt and sums.top + sums.bottom == 0 else 0
    state.adapted = adapt
    return adapt, undo, faults
