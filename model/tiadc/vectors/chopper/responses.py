"""What each block must answer to a stimulus: its definition, driven from its ports."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from tiadc.definition.arithmetic import Samples, saturate
from tiadc.definition.chopper import (
    accumulator,
    chopper,
    coefficients,
    corrector,
    detector,
    fir,
    gearbox,
    guard,
    integrator,
    monitor,
    normaliser,
    status,
    trim,
)
from tiadc.spec import Spec
from tiadc.spec.chopper import blocks
from tiadc.spec.chopper.filters import ConstantFilter
from tiadc.spec.chopper.loops import Normaliser
from tiadc.spec.interfaces import Interface
from tiadc.support.arrays import Ints
from tiadc.vectors.hexfile import Columns

Row = dict[str, Any]
# From a block's parameters and inputs, its outputs for each sample, pair or beat in turn.
Answer = Callable[[Any, Columns], Iterator[Row]]


def _signal(column: Ints) -> Samples:
    return Samples(column.ravel().tolist())


def _rows(inputs: Columns) -> Iterator[Row]:
    """The first word of each port, beat by beat."""
    for words in zip(*(column[:, 0].tolist() for column in inputs.values()), strict=True):
        yield dict(zip(inputs, words, strict=True))


def _trim(block: blocks.Trim, inputs: Columns) -> Iterator[Row]:
    for row, codes in zip(_rows(inputs), inputs["codes"].tolist(), strict=True):
        for lane, code in enumerate(codes):
            yield {"trimmed": trim.trimmed(block, code, lane % 2, row.get("offset", 0), row.get("gain", 0))}


def _coefficients(block: blocks.Coefficients, inputs: Columns) -> Iterator[Row]:
    return ({"words": coefficients.words(block, row["skew"])} for row in _rows(inputs))


def _corrector(block: blocks.Corrector, inputs: Columns) -> Iterator[Row]:
    x, words, lanes = _signal(inputs["samples"]), inputs["words"].tolist(), inputs["samples"].shape[1]
    for stage in block.stages:
        x = Samples(corrector.corrected(stage, words[n // lanes], x, n) for n in range(len(x)))
    for n in range(0, len(x), 2):
        even, odd = saturate(x[n], block.output), saturate(x[n + 1], block.output)
        yield {"corrected": (even, odd), "saturated": (even != x[n]) + (odd != x[n + 1])}


def _fir(block: ConstantFilter, inputs: Columns) -> Iterator[Row]:
    x = _signal(inputs["samples"])
    return ({"filtered": fir.filtered(block, x, n)} for n in range(len(x)))


def _chopper(block: None, inputs: Columns) -> Iterator[Row]:
    return ({"chopped": chopper.chopped(sample, n)} for n, sample in enumerate(_signal(inputs["samples"])))


def _detector(block: blocks.Detector, inputs: Columns) -> Iterator[Row]:
    chopped, shifted = _signal(inputs["chopped"]), _signal(inputs["shifted"])
    return (detector.errors(block, chopped, shifted, pair) for pair in range(len(chopped) // 2))


def _monitor(block: blocks.Monitor, inputs: Columns) -> Iterator[Row]:
    x = _signal(inputs["codes"])
    return (monitor.levels(block, x, pair) for pair in range(len(x) // 2))


def _integrator(block: blocks.Integrator, inputs: Columns) -> Iterator[Row]:
    streams = {name: _signal(column) for name, column in inputs.items()}
    beats, pairs = next(iter(inputs.values())).shape
    sums = {f"{name}_sum": 0 for name in streams}
    for done in range(1, beats + 1):
        if (done - block.origin) % block.beats == 0:
            sums = {
                f"{name}_sum": integrator.total(window, streams[name], done * pairs)
                for name, window in block.windows.items()
            }
        yield sums


def _normaliser(block: Normaliser, inputs: Columns) -> Iterator[Row]:
    for row in _rows(inputs):
        yield {"error": normaliser.normalised(block, row["error_sum"], row.get("power_sum", 0))}


# A block with a `start` port gets only the beats that start a frame, and first yields its outputs at reset.


def _guard(block: blocks.Guard, inputs: Columns) -> Iterator[Row]:
    state = guard.at_reset(block)
    yield {}
    for row in _rows(inputs):
        sums = guard.Sums(*(row.get(f"{name}_sum", 0) for name in guard.Sums._fields))
        controls = row.get("threshold", 0), row["freeze"], row["bypass"], row["load"]
        adapt, undo, faults = guard.step(block, state, sums, *controls)
        yield {"adapt": adapt, "undo": undo, "faults": faults // guard.WEAK}


def _gearbox(block: blocks.Gearbox, inputs: Columns) -> Iterator[Row]:
    state = gearbox.State()
    yield {}
    for row in _rows(inputs):
        shift = gearbox.step(block, state, row["error"], row["adapt"], row["mu_shift"])
        yield {"shift": shift, "locked": state.locked}


def _accumulator(block: blocks.Accumulator, inputs: Columns) -> Iterator[Row]:
    state = accumulator.at_reset(block)
    yield {"value": state.value}
    for row in _rows(inputs):
        del row["start"]
        yield {"value": accumulator.step(block, state, **row)}


def _status(loops: dict[str, blocks.Accumulator], inputs: Columns) -> Iterator[Row]:
    def shown(values: Row, bypass: bool) -> Row:
        ports: Row = {}
        for name, loop in loops.items():
            word = status.estimate(loop, values[name])
            ports |= {name: word, f"{name}_acc": values[name], f"applied_{name}": 0 if bypass else word}
        return ports

    yield shown({name: accumulator.at_reset(loop).value for name, loop in loops.items()}, bypass=True)
    flags = 0
    for row in _rows(inputs):
        values, faults = {name: row[f"new_{name}"] for name in loops}, row["faults"] * guard.WEAK
        limited = any(status.at_limit(loop, values[name]) for name, loop in loops.items())
        flags = status.flags(
            flags, row["clear"], row["saturated"], limited, row["locked"], row["adapt"], faults
        )
        yield shown(values, row["bypass"]) | {"flags": flags}


_ANSWERS: dict[str, Answer] = {
    "trim": _trim,
    "coefficients": _coefficients,
    "corrector": _corrector,
    **dict.fromkeys(("notch", "band", "hilbert"), _fir),
    "chopper": _chopper,
    "detector": _detector,
    "monitor": _monitor,
    "integrator": _integrator,
    "normaliser": _normaliser,
    "guard": _guard,
    "gearbox": _gearbox,
    "accumulator": _accumulator,
    "status": _status,
}


def answers(spec: Spec, interface: Interface, inputs: Columns) -> tuple[Ints, Columns, dict[str, int]]:
    """The beats on which the block reads its inputs, its outputs for each, and its outputs at reset."""
    taken = (
        np.flatnonzero(inputs["start"]) if "start" in inputs else np.arange(len(next(iter(inputs.values()))))
    )
    read = {name: column[taken] for name, column in inputs.items()}
    rows = list(_ANSWERS[interface.block](blocks.block_parameters(spec)[interface.name], read))
    initial = rows.pop(0) if "start" in inputs else {}
    outputs = {name: np.array([row[name] for row in rows], np.int64) for name in interface.outputs}
    return taken, {name: words.reshape(len(taken), -1) for name, words in outputs.items()}, initial
