"""What each block must answer to a stimulus: its definition, driven from its ports."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from tiadc.definition.arithmetic import Samples
from tiadc.definition.spectral import corrector
from tiadc.definition.spectral.values import Values, commutator
from tiadc.fixed import Format
from tiadc.spec import Spec
from tiadc.spec.interfaces import Interface
from tiadc.spec.spectral.cascade import DERIVATIVES, Stage, Trim, Weights
from tiadc.spec.spectral.interfaces import Table, block_parameters
from tiadc.support.arrays import Ints
from tiadc.vectors.hexfile import Columns

Row = dict[str, Any]


def _each_beat(inputs: Columns) -> Iterator[Row]:
    for words in zip(*(column.tolist() for column in inputs.values()), strict=True):
        yield dict(zip(inputs, words, strict=True))


def _each_lane(inputs: Columns) -> Iterator[Row]:
    return _each_beat({name: column.ravel() for name, column in inputs.items()})


def _values(table: Table, inputs: Columns) -> Iterator[Row]:
    values, channel = Values(table.estimates), 0
    for row in _each_beat(inputs):
        channel = (channel + table.lanes) % table.channels
        if row["start"][0]:
            loads = {name: row[f"loaded_{name}"] for name in table.estimates if row[f"load_{name}"][0]}
            values.start_frame(loads, row["clear"][0], row["bypass"][0], row["first_channel"][0])
            channel = values.first_channel
        values.clamped |= row["clamped"][0]
        yield values.words | {"channel": channel, "active": values.active, "flags": values.flags}


def _commutator(table: Table, inputs: Columns) -> Iterator[Row]:
    for row in _each_beat(inputs):
        for lane in range(min(table.lanes, table.channels)):
            words = commutator(row, row["active"][0], (row["channel"][0] + lane) % table.channels)
            yield {f"lane_{name}": word for name, word in words.items()}


def _trim(block: Trim, inputs: Columns) -> Iterator[Row]:
    for row in _each_lane(inputs):
        yield {"trimmed": corrector.trim(block, row["codes"], row.get("offset", 0), row.get("gain", 0))}


def _weights(block: Weights, inputs: Columns) -> Iterator[Row]:
    return (dict(zip(DERIVATIVES, corrector.weights(block, row), strict=False)) for row in _each_lane(inputs))


def _differentiator(stage: Stage, inputs: Columns) -> Iterator[Row]:
    samples, names = Samples(inputs["samples"].ravel().tolist()), [each.name for each in stage.filters]
    for n in range(len(samples)):
        yield dict(zip(names, corrector.differentiator(stage, samples, n), strict=True))


def _subtractor(stage: Stage, inputs: Columns) -> Iterator[Row]:
    for row in _each_lane(inputs):
        weights = [row.get(f"{name}_weight", 0) for name in DERIVATIVES]
        derivatives = [row[each.name] for each in stage.filters]
        yield {"refined": corrector.subtractor(stage, row["trimmed"], weights, derivatives)}


def _limiter(output: Format, inputs: Columns) -> Iterator[Row]:
    for row in _each_lane(inputs):
        corrected, clamped = corrector.limiter(output, row["samples"])
        yield {"corrected": corrected, "clamped": clamped}


_ANSWERS: dict[str, Callable[[Any, Columns], Iterator[Row]]] = {
    "values": _values,
    "commutator": _commutator,
    "trim": _trim,
    "weights": _weights,
    "differentiator": _differentiator,
    "subtractor": _subtractor,
    "limiter": _limiter,
}


def answers(spec: Spec, interface: Interface, inputs: Columns) -> tuple[Ints, Columns, dict[str, Any]]:
    """The beats that the block answers, its outputs for each, and those that are not zero at reset."""
    beats = len(next(iter(inputs.values())))
    rows = list(_ANSWERS[interface.block](block_parameters(spec)[interface.name], inputs))
    outputs: Columns = {
        name: np.array([row[name] for row in rows], np.int64).reshape(beats, -1) for name in interface.outputs
    }
    initial = {name: np.array(each.initial) for name, each in spec.frame.estimates.items()}
    return np.arange(beats), outputs, initial if interface.block == "values" else {}
