"""Decides whether a frame adapts."""

from typing import Any, NamedTuple

import numpy as np

from tiadc.flags import Flag
from tiadc.kernel.chopper.monitor import BOTTOM, SLOPE, SWING, TOP
from tiadc.kernel.compiler import kernel
from tiadc.spec import Spec
from tiadc.spec.chopper.loops import (
    BOTH_RAILS_SHIFT,
    CLEAN_WINDOWS,
    HYSTERESIS_SHIFT,
    ONE_RAIL_SHIFT,
    QUARTER_RATE_SHIFT,
)
from tiadc.support.arrays import Ints

STATE = np.dtype(
    [("wait", np.int64), ("clean", np.int64), ("active", np.bool_), ("adapted", np.bool_)], align=True
)
WEAK, CLIPPED, QUARTER_RATE = int(Flag.WEAK), int(Flag.CLIPPED), int(Flag.QUARTER_RATE)


class Guard(NamedTuple):
    enabled: bool
    period: int
    threshold_scale: int  # from a threshold to a window's sum
    settling: int
    rail_limit: int
    least_power: int


def configure(spec: Spec) -> Guard:
    loops, period = spec.loops, spec.loop.period
    scale = period // 2 >> loops.threshold.fraction
    return Guard(spec.guard.enabled, period, scale, spec.settling_frames, loops.rail_limit, loops.least_power)


def reset(guard: Guard) -> Any:
    return np.array([(guard.settling + 1, 0, False, False)], STATE)


@kernel
def _faults(guard: Guard, state: Any, levels: Ints, power: int, threshold: int) -> int:
    if state["active"]:
        threshold -= threshold >> HYSTERESIS_SHIFT
    state["active"] = levels[SWING] >= threshold * guard.threshold_scale
    faults = 0 if state["active"] and power >= guard.least_power else WEAK
    fewer, more = min(levels[TOP], levels[BOTTOM]), max(levels[TOP], levels[BOTTOM])
    limit = guard.rail_limit if state["clean"] == CLEAN_WINDOWS else guard.period >> ONE_RAIL_SHIFT
    if fewer > guard.period >> BOTH_RAILS_SHIFT or more > limit:
        faults |= CLIPPED
    if levels[SWING] < levels[SLOPE] >> QUARTER_RATE_SHIFT:
        faults |= QUARTER_RATE
    return faults


@kernel
def step(
    guard: Guard, state: Any, levels: Ints, power: int, threshold: int, freeze: bool, bypass: bool, load: bool
) -> tuple[bool, bool, int]:
    """Whether to adapt, whether to undo the last step, and the faults in the window as flags.

    A fault seldom starts or ends on a window's edge. So the step before it is taken back, and
    the windows after it are skipped, as they are after a load, a bypass or a reset.
    """
    faults = _faults(guard, state, levels, power, threshold) if guard.enabled else 0
    running = not (freeze or bypass or load)
    adapt = running and faults == 0 and state["wait"] == 0
    undo = running and faults != 0 and state["adapted"]
    if bypass:
        state["wait"] = guard.settling + 1
    elif load or faults != 0:
        state["wait"] = guard.settling
    else:
        state["wait"] = max(state["wait"] - 1, 0)
    if state["clean"] < CLEAN_WINDOWS:
        state["clean"] = state["clean"] + 1 if adapt and levels[TOP] + levels[BOTTOM] == 0 else 0
    state["adapted"] = adapt
    return adapt, undo, faults
