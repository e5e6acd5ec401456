"""Stimuli for each block alone: varied words, and its worst cases."""

import itertools
from collections.abc import Iterator, Mapping

import numpy as np
from numpy.random import Generator

from tiadc.spec import Spec
from tiadc.spec.interfaces import Interface
from tiadc.support.arrays import Ints
from tiadc.vectors.hexfile import Columns
from tiadc.vectors.patterns import chance, in_beats, on_rounding_edges, rails, terraced, varied, worst_case

BEATS = 240
WORDS = 1200  # on each port, where that takes more beats
MAX_CORNERS = 64


def _words(spec: Spec, interface: Interface, rng: Generator) -> Columns:
    """For a block with no memory. It starts with the corners of its inputs' ranges."""
    ports = interface.inputs
    beats = max(BEATS, WORDS // max(port.lanes or 1 for port in ports.values()))
    corners = np.array(list(itertools.product((0, 1), repeat=len(ports))))
    if len(corners) > MAX_CORNERS:
        corners = np.concatenate([corners[[0, -1]], rng.choice(corners, MAX_CORNERS)])
    columns = {}
    for (name, port), high in zip(ports.items(), corners.T, strict=True):
        word, lanes = port.format, port.lanes or 1
        ends = np.repeat(np.where(high, word.high, word.low)[:, None], lanes, axis=1)
        columns[name] = np.concatenate(
            [ends, varied(rng, word, beats, lanes), terraced(rng, word, beats // 2, lanes)]
        )
    return columns


def _commutator(spec: Spec, interface: Interface, rng: Generator) -> Columns:
    columns = _words(spec, interface, rng)
    beats = len(columns["channel"])
    channel, active = rng.permutation(beats) % spec.adc.channels, chance(rng, 0.9, beats)
    return columns | {"channel": channel[:, None], "active": active[:, None]}


def _values(spec: Spec, interface: Interface, rng: Generator) -> Columns:
    """Most loads are inside the range, or `AT_LIMIT` would never fall."""
    beats = 4 * BEATS
    odds = {"start": 0.3, "clear": 0.4, "bypass": 0.2, "clamped": 0.08}
    odds |= {f"load_{name}": 0.5 for name in spec.frame.estimates}
    columns = {
        name: varied(rng, port.format, beats, port.lanes or 1) for name, port in interface.inputs.items()
    }
    for name, quantity in spec.frame.estimates.items():
        loaded, word = columns[f"loaded_{name}"], quantity.word
        edges = np.add.outer([word.low, word.high], [-1, 0, 1]).ravel().clip(word.full.low, word.full.high)
        near = rng.choice([*edges, word.full.low, word.full.high], beats)
        loaded[:] = loaded.clip(word.low + 1, word.high - 1)
        (chosen,) = chance(rng, 0.6 / len(spec.frame.estimates), beats).nonzero()
        loaded[chosen, rng.integers(loaded.shape[1], size=len(chosen))] = near[chosen]
    columns |= {name: chance(rng, odd, beats)[:, None] for name, odd in odds.items()}
    rows = list(_around_limits(spec))
    return {
        name: np.vstack([column, *(np.broadcast_to(row.get(name, 0), column.shape[1]) for row in rows)])
        for name, column in columns.items()
    }


def _around_limits(spec: Spec) -> Iterator[Mapping[str, int | Ints]]:
    """Loads one bit away from each limit. Then each word alone at a limit, where it must stay unloaded."""
    frame, loads = {"start": 1, "clear": 1}, {f"load_{name}": 1 for name in spec.frame.estimates}
    for name, quantity in spec.frame.estimates.items():
        for limit in (quantity.word.low, quantity.word.high):
            for bit in range(quantity.word.bits - 1):
                yield {**frame, **loads, f"loaded_{name}": limit ^ (1 << bit)}
            for alone in np.eye(spec.adc.channels - 1, dtype=np.int64):
                yield {**frame, **loads, f"loaded_{name}": limit * alone}
                yield from ({**loads}, {**frame}, {**frame})


def _differentiator(spec: Spec, interface: Interface, rng: Generator) -> Columns:
    stage, lanes = spec.cascade.stages[int(interface.variant)], spec.stream.lanes
    word = stage.input
    pieces = [rails(word, 2 * stage.delay + lanes), varied(rng, word, max(WORDS, BEATS * lanes // 4))]
    for each in stage.filters:
        if taps := each.taps(stage.delay):
            pieces += [worst_case(taps, word), on_rounding_edges(rng, taps, each.shift, word, WORDS // 4)]
    return {"samples": in_beats(pieces, lanes)}


def _limiter(spec: Spec, interface: Interface, rng: Generator) -> Columns:
    word, output = interface.inputs["samples"].format, spec.frame.output
    edges = np.add.outer([output.low, output.high], [-1, 0, 1]).ravel().clip(word.low, word.high)
    near = np.repeat(edges[:, None], spec.stream.lanes, axis=1)
    return {"samples": np.concatenate([near, _words(spec, interface, rng)["samples"]])}


_STIMULI = {
    "values": _values,
    "commutator": _commutator,
    "differentiator": _differentiator,
    "limiter": _limiter,
}


def block_stimulus(spec: Spec, interface: Interface, rng: Generator) -> Columns:
    """It ends with zeros, for as long as the last word takes to come out."""
    columns = _STIMULI.get(interface.block, _words)(spec, interface, rng)
    return {name: np.pad(column, ((0, interface.latency), (0, 0))) for name, column in columns.items()}
