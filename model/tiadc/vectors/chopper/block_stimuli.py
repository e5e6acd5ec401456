"""Stimuli for the sample-rate blocks: varied words, and each block's own worst cases."""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator

from tiadc.spec import Spec
from tiadc.spec.chopper.blocks import block_parameters
from tiadc.spec.interfaces import Interface, Port
from tiadc.support.arrays import Ints
from tiadc.vectors.hexfile import Columns
from tiadc.vectors.patterns import chance, in_beats, on_rounding_edges, rails, terraced, varied, worst_case

BEATS = 384
HOLD_SAMPLES = 64  # words and estimates last this long, as they do in the shortest frame
POLYNOMIAL_POINTS = 2048


def _random(rng: Generator, port: Port, beats: int) -> Ints:
    return varied(rng, port.format, beats, port.lanes or 1)


def _samples(spec: Spec, rng: Generator, port: Port, special: list[Ints], beats: int = BEATS) -> Ints:
    """The special pieces, varied samples, and zeros that let the last of them through."""
    lanes = spec.stream.lanes
    flush = np.zeros(max(spec.timing.blocks.values()) * lanes + spec.datapath.span, np.int64)
    return in_beats([*special, _random(rng, port, beats).ravel(), flush], lanes, HOLD_SAMPLES)


def _held(spec: Spec, rows: Ints) -> Ints:
    return np.repeat(rows, HOLD_SAMPLES // spec.stream.lanes, axis=0)


def _plain(spec: Spec, interface: Interface, rng: Generator) -> Columns:
    """Inputs meet at their rails in every combination, since each changes at its own rate."""
    ports = enumerate(interface.inputs.items())
    length = 2 * spec.datapath.hilbert_delay + 16
    return {
        name: _samples(
            spec, rng, port, [np.roll(np.tile(rails(port.format, length), 2), index * length // 2)]
        )
        for index, (name, port) in ports
    }


def _fir(spec: Spec, interface: Interface, rng: Generator) -> Columns:
    port, constant = interface.inputs["samples"], spec.datapath.filters[interface.block]
    special = [worst_case(constant.taps, port.format), rails(port.format, constant.span + 4)]
    return {"samples": _samples(spec, rng, port, special)}


def _trim(spec: Spec, interface: Interface, rng: Generator) -> Columns:
    codes = _samples(spec, rng, interface.inputs["codes"], [], 64 * HOLD_SAMPLES // spec.stream.lanes)
    columns = {"codes": codes}
    for index, name in enumerate(list(interface.inputs)[1:]):
        word = interface.inputs[name].format
        rows = varied(rng, word, codes.size // HOLD_SAMPLES, 1)
        rows[:4, 0] = np.where((np.arange(4) >> index) & 1, word.high, word.low)
        columns[name] = _held(spec, rows)
    return columns


def _coefficients(spec: Spec, interface: Interface, rng: Generator) -> Columns:
    word = interface.inputs["skew"].format
    if spec.corrector.coefficients == "lut":
        skews = np.arange(word.full.low, word.full.high + 1)
    else:
        skews = np.unique([*np.linspace(word.low, word.high, POLYNOMIAL_POINTS).astype(np.int64), -1, 0, 1])
    return {"skew": in_beats([rng.permutation(skews), np.zeros(interface.latency, np.int64)], 1)}


def _corrector(spec: Spec, interface: Interface, rng: Generator) -> Columns:
    port, word, count = interface.inputs["samples"], spec.datapath.table.word, spec.datapath.table.words
    stage = spec.datapath.stages[0]
    branches = [branch for phase in stage.branches for branch in phase]
    patterns = [worst_case(branch.taps, port.format) for branch in branches]
    worst = np.concatenate([rails(port.format, stage.span + 4)[: 4 * stage.span + 16], *patterns])
    samples, words = [], []

    def add(stretch: Ints, choose: Callable[[tuple[int, int]], Ints]) -> None:
        samples.append(in_beats([stretch], HOLD_SAMPLES).ravel())
        words.append(choose((len(samples[-1]) // HOLD_SAMPLES, count)).clip(word.low, word.high))

    def modest(shape: tuple[int, int]) -> Ints:
        rows = varied(rng, word, *shape)
        if word.peak * word.step * count > 2:
            rows[::2] >>= count.bit_length() - 1
        return rows

    add(worst, lambda shape: np.full(shape, word.low))
    add(worst, lambda shape: np.full(shape, word.high))
    # A low bit of a product, or of a sub-filter's sum, shows only where it decides a rounding.
    add(terraced(rng, port.format, 8 * HOLD_SAMPLES), lambda shape: rng.integers(-2, 3, shape))
    for branch in branches:
        if branch.taps and branch.shift > 0:
            edges = on_rounding_edges(rng, branch.taps, branch.shift, port.format, 3 * HOLD_SAMPLES)
            add(edges, lambda shape: rng.choice([word.low + 1, word.high], shape))
    # Half-scale samples under small words seldom saturate, so that every product shows.
    add(varied(rng, port.format, 32 * HOLD_SAMPLES) >> 1, modest)
    add(_samples(spec, rng, port, [], 16 * HOLD_SAMPLES // spec.stream.lanes).ravel(), modest)
    return {"samples": in_beats(samples, spec.stream.lanes), "words": _held(spec, np.concatenate(words))}


def _integrator(spec: Spec, interface: Interface, rng: Generator) -> Columns:
    """A window at each end of the range, windows that lean to each, and varied ones."""
    frame, columns = spec.frame_beats, {}
    lead = block_parameters(spec)[interface.name].origin % frame
    for name, port in interface.inputs.items():
        word, shape = port.format, (frame, port.lanes or 1)
        windows = [
            np.where(rng.random(shape) < share, end, _random(rng, port, frame))
            for share in (1, 0.8, 0.5)
            for end in (word.high, word.low)
        ]
        rest = max(frame + interface.latency + 1, BEATS)
        columns[name] = np.concatenate([_random(rng, port, lead), *windows, _random(rng, port, rest)])
    return columns


def _normaliser(spec: Spec, interface: Interface, rng: Generator) -> Columns:
    columns = {name: _random(rng, port, 4 * BEATS) for name, port in interface.inputs.items()}
    # An error of one bit leaves the test for overflow nothing else to go by.
    word, errors = interface.inputs["error_sum"].format, columns["error_sum"][::2, 0]
    errors[:] = ((1 << rng.integers(0, word.bits - 1, len(errors))) ^ -chance(rng, 0.5, len(errors))).clip(
        word.low, word.high
    )
    return columns


STIMULI: dict[str, Callable[[Spec, Interface, Generator], Columns]] = {
    "trim": _trim,
    "coefficients": _coefficients,
    "corrector": _corrector,
    "notch": _fir,
    "band": _fir,
    "hilbert": _fir,
    "chopper": _plain,
    "detector": _plain,
    "monitor": _plain,
    "integrator": _integrator,
    "normaliser": _normaliser,
}
