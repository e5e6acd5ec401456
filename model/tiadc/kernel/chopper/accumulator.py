"""estimate ← estimate ± error·2^-shift, saturating. The estimate is the accumulator's top bits."""

from typing import Any, NamedTuple

import numpy as np

from tiadc.kernel.arithmetic import clamp
from tiadc.kernel.compiler import kernel
from tiadc.spec.chopper.loops import Estimator

STATE = np.dtype([("value", np.int64), ("previous", np.int64)])


class Accumulator(NamedTuple):
    direction: int = 0
    alignment: int = 0
    step_high: int = 0
    fraction_bits: int = 1
    low: int = 0
    high: int = 0


def configure(loop: Estimator) -> Accumulator:
    bounds = loop.accumulator
    return Accumulator(
        loop.direction, loop.alignment, loop.step.high, loop.fraction_bits, bounds.low, bounds.high
    )


@kernel
def step(
    accumulator: Accumulator,
    state: Any,
    error: int,
    shift: int,
    adapt: bool,
    undo: bool,
    load: bool,
    loaded: int,
) -> int:
    """At most one of `adapt`, `undo` and `load` is set. The step is rounded down.

    A loaded estimate starts in the middle of its step, which makes dropping the low bits a rounding.
    """
    value = state["value"]
    if load:
        value = (2 * loaded + 1) << accumulator.fraction_bits - 1
    elif undo:
        value = state["previous"]
    elif adapt:
        left = accumulator.alignment - shift
        change = error << left if left >= 0 else error >> min(-left, 63)
        value += accumulator.direction * clamp(change, ~accumulator.step_high, accumulator.step_high)
    state["previous"] = state["value"]
    state["value"] = clamp(value, accumulator.low, accumulator.high)
    return int(state["value"])
