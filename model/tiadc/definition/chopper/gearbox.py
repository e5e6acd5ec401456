"""Chooses the step size for fast acquisition, by Kesten's rule, and says when a loop has locked.

Each reversal of the error's sign means that the estimate has passed its target, and the step is
about 1/reversals. A long run of one sign means that the target has moved, and undoes that.
"""

from dataclasses import dataclass

from tiadc.definition.arithmetic import bit_length
from tiadc.spec.chopper.blocks import Gearbox
from tiadc.spec.chopper.loops import LOCK_REVERSALS, MAX_REVERSALS, MAX_RUN, NOISY_LOCK_REVERSALS


@dataclass
class State:
    sign: int = 0  # of the last error; 0 before the first
    reversals: int = 0
    run: int = 0  # errors since the last reversal, or since reset
    locked: bool = False


def step(gearbox: Gearbox, state: State, error: int, adapt: bool, mu_shift: int) -> int:
    """The right shift for this error. Steps shrink no further than µ for each sample of the frame."""
    if adapt:
        sign = -1 if error < 0 else 1
        small = -gearbox.small <= error < gearbox.small
        if sign == -state.sign:
            if state.reversals >= (LOCK_REVERSALS if small else NOISY_LOCK_REVERSALS):
                state.locked = True
            state.reversals = min(state.reversals + 1, MAX_REVERSALS)
            state.run = 0
        elif state.run < MAX_RUN:
            state.run += 1
        else:
            state.reversals >>= 1
            state.locked = state.locked and small
        state.sign = sign
    gear = bit_length(state.reversals)
    if gearbox.first_gear:
        gear = max(gear + 1, gearbox.first_gear)
    return min(gear, max(mu_shift - gearbox.period_bits, 0))
