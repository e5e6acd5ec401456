"""Chooses the step size for fast acquisition, by Kesten's rule.

Each reversal of the error's sign means that the estimate has passed its target, and the step is
about 1/reversals. A long run of one sign means that the target has moved, and undoes that.
"""

from typing import Any, NamedTuple

import numpy as np

from tiadc.kernel.arithmetic import bit_length
from tiadc.kernel.compiler import kernel
from tiadc.spec import Spec
from tiadc.spec.chopper.loops import LOCK_REVERSALS, MAX_REVERSALS, MAX_RUN, NOISY_LOCK_REVERSALS, Estimator

STATE = np.dtype([("sign", np.int64), ("reversals", np.int64), ("run", np.int64), ("locked", np.int64)])


class Gearbox(NamedTuple):
    small: int = 0
    period_bits: int = 0
    first_gear: int = 0


def configure(spec: Spec, loop: Estimator) -> Gearbox:
    small = 1 << loop.error.fraction - spec.adc.bits
    return Gearbox(small, spec.loop.period.bit_length() - 1, spec.first_gear)


@kernel
def step(gearbox: Gearbox, state: Any, error: int, adapt: bool, mu_shift: int) -> int:
    """The right shift for this error. It stops at µ for each sample of the frame."""
    if adapt:
        sign = -1 if error < 0 else 1
        small = -gearbox.small <= error < gearbox.small
        if sign == -state["sign"]:
            if state["reversals"] >= (LOCK_REVERSALS if small else NOISY_LOCK_REVERSALS):
                state["locked"] = 1
            state["reversals"] = min(state["reversals"] + 1, MAX_REVERSALS)
            state["run"] = 0
        elif state["run"] < MAX_RUN:
            state["run"] += 1
        else:
            state["reversals"] >>= 1
            if not small:
                state["locked"] = 0
        state["sign"] = sign
    gear = bit_length(state["reversals"])
    if gearbox.first_gear:
        gear = max(gear + 1, gearbox.first_gear)
    return min(gear, max(mu_shift - gearbox.period_bits, 0))
