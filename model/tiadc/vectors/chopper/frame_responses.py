"""The model's frame-rate blocks, driven from a port's point of view.

A stepper yields the outputs at reset, and then those after each row of inputs.
"""

from collections.abc import Callable, Iterator

import numpy as np

from tiadc.flags import Flag
from tiadc.kernel.chopper import accumulator, gearbox, guard, monitor, normaliser, status
from tiadc.spec import Spec
from tiadc.spec.interfaces import Interface
from tiadc.vectors.hexfile import Columns

Row = dict[str, int]


def normalise(spec: Spec, interface: Interface, inputs: Columns) -> Columns:
    block = normaliser.configure(spec.loops.estimators[interface.variant].normalisation)
    sums = inputs["error_sum"][:, 0]
    powers = inputs["power_sum"][:, 0] if "power_sum" in inputs else np.zeros_like(sums)
    return {"error": np.array([normaliser.step(block, *pair) for pair in zip(sums, powers, strict=True)])}


def _guard(spec: Spec, interface: Interface, rows: list[Row]) -> Iterator[Row]:
    block = guard.configure(spec)
    state = guard.reset(block)[0]
    yield {}
    for row in rows:
        levels = np.array([row.get(f"{name}_sum", 0) for name in monitor.STREAMS], np.int64)
        freeze, bypass, load = (bool(row[name]) for name in ("freeze", "bypass", "load"))
        power, threshold = row.get("power_sum", 0), row.get("threshold", 0)
        adapt, undo, faults = guard.step(block, state, levels, power, threshold, freeze, bypass, load)
        yield {"adapt": adapt, "undo": undo, "faults": faults // Flag.WEAK}


def _gearbox(spec: Spec, interface: Interface, rows: list[Row]) -> Iterator[Row]:
    block, state = (
        gearbox.configure(spec, spec.loops.estimators[interface.variant]),
        np.zeros(1, gearbox.STATE)[0],
    )
    yield {}
    for row in rows:
        shift = gearbox.step(block, state, row["error"], bool(row["adapt"]), row["mu_shift"])
        yield {"shift": shift, "locked": int(state["locked"])}


def _accumulator(spec: Spec, interface: Interface, rows: list[Row]) -> Iterator[Row]:
    loop = spec.loops.estimators[interface.variant]
    block, value = accumulator.configure(loop), loop.midpoint(spec.loops.initial[loop.name])
    state = np.array([(value, value)], accumulator.STATE)[0]
    yield {"value": value}
    for row in rows:
        adapt, undo, load = (bool(row[name]) for name in ("adapt", "undo", "load"))
        yield {
            "value": accumulator.step(
                block, state, row["error"], row["shift"], adapt, undo, load, row["loaded"]
            )
        }


def _status(spec: Spec, interface: Interface, rows: list[Row]) -> Iterator[Row]:
    block = status.configure(spec)

    def outputs() -> Row:
        applied = {
            f"applied_{name}": word for name, word in zip(status.ESTIMATES, block.applied, strict=True)
        }
        return {name: int(word) for name, word in (status.ports(spec, block.shown) | applied).items()}

    yield outputs()
    for row in rows:
        values = np.array([row.get(f"new_{name}", 0) for name in status.ESTIMATES], np.int64)
        clear, bypass, saturated, locked, adapt = (
            bool(row[name]) for name in ("clear", "bypass", "saturated", "locked", "adapt")
        )
        status.step(block, values, clear, bypass, saturated, locked, adapt, int(row["faults"] * Flag.WEAK))
        yield outputs()


STEPPERS: dict[str, Callable[[Spec, Interface, list[Row]], Iterator[Row]]] = {
    "guard": _guard,
    "gearbox": _gearbox,
    "accumulator": _accumulator,
    "status": _status,
}
