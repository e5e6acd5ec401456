"""Holds one estimate, with more bits below it so that small steps add up."""

from dataclasses import dataclass

from tiadc.definition.arithmetic import clamp, round_down
from tiadc.spec.chopper.blocks import Accumulator


@dataclass
class State:
    value: int
    previous: int  # the value one frame earlier


def midpoint(accumulator: Accumulator, estimate: int) -> int:
    """The middle of an estimate's step. Starting there makes dropping the low bits a rounding."""
    return (2 * estimate + 1) << (accumulator.fraction_bits - 1)


def at_reset(accumulator: Accumulator) -> State:
    value = midpoint(accumulator, accumulator.initial)
    return State(value, value)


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

    At most one of `adapt`, `undo` and `load` is set.
    """
    value = state.value
    if load:
        value = midpoint(accumulator, loaded)
    elif undo:
        value = state.previous
    elif adapt:
        change = round_down(error, shift - accumulator.alignment)
        value += accumulator.direction * clamp(change, -accumulator.step_high - 1, accumulator.step_high)
    limit, bits = accumulator.limit, accumulator.fraction_bits
    state.previous = state.value
    state.value = clamp(value, -limit << bits, ((limit + 1) << bits) - 1)
    return state.value
