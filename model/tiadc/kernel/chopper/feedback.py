"""The frame-rate half of the loop: from the window sums and the controls to estimates and flags."""

from typing import Any, NamedTuple

import numpy as np

from tiadc.kernel.chopper import accumulator, detector, gearbox, guard, monitor, normaliser, status
from tiadc.kernel.compiler import kernel
from tiadc.spec import Spec
from tiadc.support.arrays import Ints

STREAMS = (*detector.STREAMS, "saturated", *monitor.STREAMS)
SATURATED = STREAMS.index("saturated")
LEVELS = SATURATED + 1

CONTROLS = np.dtype(
    [
        ("mu_shift", np.int64),
        ("threshold", np.int64),
        ("freeze", np.bool_),
        ("bypass", np.bool_),
        ("clear", np.bool_),
    ],
    align=True,
)
LOAD = np.dtype([("value", np.int64), ("pending", np.bool_)], align=True)


class Loop(NamedTuple):
    present: bool
    normaliser: normaliser.Normaliser
    gearbox: gearbox.Gearbox
    accumulator: accumulator.Accumulator


class Feedback(NamedTuple):
    fast: bool
    guard: guard.Guard
    loops: tuple[Loop, ...]
    controls: Any
    loads: Any
    guard_state: Any
    gears: Any
    accumulators: Any
    values: Ints  # of the accumulators
    status: status.Status


def _loop(spec: Spec, name: str) -> Loop:
    loop = spec.loops.estimators.get(name)
    scaling = loop.normalisation if loop else None
    return Loop(
        loop is not None,
        normaliser.configure(scaling),
        gearbox.configure(spec, loop) if loop and scaling else gearbox.Gearbox(),
        accumulator.configure(loop) if loop else accumulator.Accumulator(),
    )


def configure(spec: Spec) -> Feedback:
    loops = tuple(_loop(spec, name) for name in status.ESTIMATES)
    published = status.configure(spec)
    values = published.shown[: status.FLAGS].copy()
    controls = (spec.loop.mu_shift, spec.loops.initial_threshold, spec.loop.freeze, False, False)
    return Feedback(
        fast=spec.loop.acquisition == "fast",
        guard=guard.configure(spec),
        loops=loops,
        controls=np.array([controls], CONTROLS),
        loads=np.zeros(len(loops), LOAD),
        guard_state=guard.reset(guard.configure(spec)),
        gears=np.zeros(len(loops), gearbox.STATE),
        accumulators=np.array([(value, value) for value in values], accumulator.STATE),
        values=values,
        status=published,
    )


@kernel
def step(feedback: Feedback, sums: Ints) -> None:
    controls, loads = feedback.controls[0], feedback.loads
    adapt, undo, faults = guard.step(
        feedback.guard,
        feedback.guard_state[0],
        sums[LEVELS:],
        sums[detector.POWER],
        controls["threshold"],
        controls["freeze"],
        controls["bypass"],
        loads[0]["pending"] or loads[1]["pending"] or loads[2]["pending"],
    )
    locked = feedback.fast
    for k in range(len(feedback.loops)):
        loop, load = feedback.loops[k], loads[k]
        if not loop.present:
            continue
        error, shift = sums[k], controls["mu_shift"]
        if feedback.fast:
            error = normaliser.step(loop.normaliser, error, sums[detector.POWER])
            shift = gearbox.step(loop.gearbox, feedback.gears[k], error, adapt, shift)
            locked = locked and feedback.gears[k]["locked"] != 0
        feedback.values[k] = accumulator.step(
            loop.accumulator,
            feedback.accumulators[k],
            error,
            shift,
            adapt,
            undo,
            load["pending"],
            load["value"],
        )
        load["pending"] = False
    saturated = sums[SATURATED] != 0
    status.step(
        feedback.status,
        feedback.values,
        controls["clear"],
        controls["bypass"],
        saturated,
        locked,
        adapt,
        faults,
    )
    controls["clear"] = False
