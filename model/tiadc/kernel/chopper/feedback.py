"""The frame-rate half of the loop. Its blocks are those of the definition, compiled as they stand."""

from dataclasses import asdict
from typing import Any, NamedTuple

import numpy as np
from numba.extending import register_jitable

from tiadc.definition import arithmetic
from tiadc.definition.chopper import accumulator, gearbox, guard, normaliser, status
from tiadc.kernel.chopper import detector, monitor
from tiadc.kernel.compiler import kernel
from tiadc.spec import Spec
from tiadc.spec.chopper.blocks import Accumulator, Gearbox, Guard
from tiadc.spec.chopper.loops import Normaliser
from tiadc.support.arrays import Ints

STREAMS = (*detector.STREAMS, "saturated", *monitor.STREAMS)
POWER, SATURATED, SWING, SLOPE, TOP, BOTTOM = range(detector.POWER, len(STREAMS))
ESTIMATES = STREAMS[:POWER]
FLAGS = len(ESTIMATES)  # its place in `Feedback.shown`

for _function in (
    *(arithmetic.bit_length, arithmetic.clamp, arithmetic.round_down),
    *(guard.faults_in, guard.step, normaliser.normalised, gearbox.step),
    *(accumulator.step, status.estimate, status.at_limit, status.flags),
):
    register_jitable(forceinline=True, _nrt=False)(_function)


class Loop(NamedTuple):
    """One that the core lacks has the blocks' default parameters, so that every spec has the same types."""

    present: bool
    normaliser: Normaliser
    gearbox: Gearbox
    accumulator: Accumulator


class Feedback(NamedTuple):
    fast: bool
    guard: Guard
    loops: tuple[Loop, ...]
    controls: Any  # these five are arrays of records
    loads: Any
    guard_state: Any
    gears: Any
    accumulators: Any
    shown: Ints  # the accumulators, then the flags
    applied: Ints  # the estimates, or zeros in bypass


def _records(rows: list[dict[str, Any]]) -> Any:
    """Rows as an array whose elements have attributes, as the definition's states do."""
    fields = [(name, np.bool_ if isinstance(value, bool) else np.int64) for name, value in rows[0].items()]
    return np.array([tuple(row.values()) for row in rows], (np.record, np.dtype(fields, align=True)))


def configure(spec: Spec, blocks: dict[str, Any]) -> Feedback:
    loops = tuple(
        Loop(
            f"accumulator_{name}" in blocks,
            blocks.get(f"normaliser_{name}", Normaliser()),
            blocks.get(f"gearbox_{name}", Gearbox()),
            blocks.get(f"accumulator_{name}", Accumulator()),
        )
        for name in ESTIMATES
    )
    settings = {"mu_shift": spec.loop.mu_shift, "threshold": spec.loops.initial_threshold}
    accumulators = _records([asdict(accumulator.at_reset(loop.accumulator)) for loop in loops])
    return Feedback(
        fast=spec.loop.acquisition == "fast",
        guard=blocks["guard"],
        loops=loops,
        controls=_records([settings | {"freeze": spec.loop.freeze, "bypass": False, "clear": False}]),
        loads=_records([{"value": 0, "pending": False}] * len(loops)),
        guard_state=_records([asdict(guard.at_reset(blocks["guard"]))]),
        gears=_records([asdict(gearbox.State())] * len(loops)),
        accumulators=accumulators,
        shown=np.append(accumulators["value"], 0),
        applied=np.zeros(len(loops), np.int64),
    )


@kernel
def step(feedback: Feedback, sums: Ints) -> None:
    """As `_start_frame` of the definition's core."""
    controls, loads, shown, applied = feedback.controls[0], feedback.loads, feedback.shown, feedback.applied
    adapt, undo, faults = guard.step(
        feedback.guard,
        feedback.guard_state[0],
        guard.Sums(sums[SWING], sums[SLOPE], sums[TOP], sums[BOTTOM], sums[POWER]),
        controls.threshold,
        controls.freeze,
        controls.bypass,
        loads[0].pending or loads[1].pending or loads[2].pending,
    )
    locked, limited = feedback.fast, False
    for k in range(len(feedback.loops)):
        loop, load = feedback.loops[k], loads[k]
        if not loop.present:
            continue
        error, shift = sums[k], controls.mu_shift
        if feedback.fast:
            error = normaliser.normalised(loop.normaliser, error, sums[POWER])
            shift = gearbox.step(loop.gearbox, feedback.gears[k], error, adapt, shift)
            locked = locked and feedback.gears[k].locked
        shown[k] = accumulator.step(
            loop.accumulator, feedback.accumulators[k], error, shift, adapt, undo, load.pending, load.value
        )
        applied[k] = 0 if controls.bypass else status.estimate(loop.accumulator, shown[k])
        limited = limited or status.at_limit(loop.accumulator, shown[k])
        load.pending = False
    saturated = sums[SATURATED] != 0
    shown[FLAGS] = status.flags(shown[FLAGS], controls.clear, saturated, limited, locked, adapt, faults)
    controls.clear = False
