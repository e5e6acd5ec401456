"""Holds one estimate, with more bits below it so that small steps add up."""

from dataclasses import dataclass

from tiadc.definition.arithmetic import clamp, round_down
from tiadc.spec.chopper.blocks import Accumulator


@dataclass
class State:
    value: int
    previous: int  # the value one frame earlier


def at_reset(accumulator: Accumulator) -> State:
    return State(accumulator.initial, accumulator.initial)


def step(
    accumulator: Accumulator,
    state: State,
    error: int,
    shift: int,
    adapt: bool,
    undo: bool,
    load: bool,
    loaded: int,
) -> int:
    """value ± error·2^-shift, with the step rounded down, and both the step and the sum saturated.

    At most one of `adapt`, `undo` and `load` is set. A load, like a reset, starts in the middle of the
    estimate's step, which makes dropping the low bits a rounding.
    """
    value, limit, bits = state.value, accumulator.limit, accumulator.fraction_bits
    if load:
        value = (2 * loaded + 1) << (bits - 1)
    elif undo:
        value = state.previous
    elif adapt:
        change = round_down(error, shift - accumulator.alignment)
        value += accumulator.direction * clamp(change, -accumulator.step_high - 1, accumulator.step_high)
    state.previous = state.value
    state.value = clamp(value, -limit << bits, ((limit + 1) << bits) - 1)
    return state.value
