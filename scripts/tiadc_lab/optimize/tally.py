"""Counts the adders, registers and multipliers of a core's datapath, without building it."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from tiadc.fixed import signed_digits
from tiadc.spec import Spec
from tiadc.spec.chopper.filters import ConstantFilter, CorrectorStage
from tiadc.spec.chopper.timing import MULTIPLY, branch_beats, power_beats, stage_beats

MULTIPLIER_BITS = 18
# Depth and width of an ECP5 block RAM, and the bits under which Yosys prefers logic to one.
BLOCK_SHAPES = ((512, 36), (1024, 18), (2048, 9), (4096, 4), (8192, 2), (16384, 1))
LEAST_BLOCK_BITS = 2048

Term = tuple[int, int]  # a word's largest size, and its place in a sum


def _bits(peak: int) -> int:
    return peak.bit_length() + 1


@dataclass
class Tally:
    """Everything but `multipliers` and `block_rams` is in bits."""

    adders: float = 0
    registers: float = 0
    rom: float = 0  # held in logic
    masked: float = 0  # read from block RAM, through a gate
    multipliers: int = 0
    block_rams: int = 0

    def tree(self, terms: Iterable[Term], beats: int, shift: int, copies: int = 1) -> None:
        """A pipelined sum, in twos by place. Bits under the rounding are kept only for their carries."""
        level = sorted(terms, key=lambda term: term[1])
        while len(level) > 1:
            merged = []
            for (low, place), (high, above) in zip(level[::2], level[1::2], strict=False):
                peak = low + (high << above - place)
                self.adders += copies * (_bits(peak) - (above - place))
                merged.append((peak, place))
            level, beats = merged + level[2 * len(merged) :], beats - 1
            for index, (peak, place) in enumerate(level):
                unread = min(shift, *(at for _, at in level[1:]), shift) - place if index == 0 else 0
                self.registers += copies * (_bits(peak) - max(unread, 0))
        for peak, place in level:
            self.registers += copies * max(beats, 0) * max(_bits(peak) - max(shift - place, 0), 0)

    def constant_sum(
        self, weights: Iterable[int], peak: int, beats: int, shift: int, copies: int = 1
    ) -> None:
        terms = []
        for weight, count in Counter(abs(weight) for weight in weights if weight).items():
            for operands in [2] * (count // 2) + [1] * (count % 2):
                self.adders += copies * (operands - 1) * _bits(2 * peak)
                self.registers += copies * (operands - 1) * _bits(2 * peak)
                terms += [(operands * peak, place) for _, place in signed_digits(weight)]
        self.tree(terms + [(1, shift - 1)] * (shift > 0 and bool(terms)), beats - 1, shift, copies)

    def filter(self, constant: ConstantFilter, beats: int, copies: int) -> None:
        weights = (weight for _, weight in constant.taps)
        self.constant_sum(weights, constant.input.peak - 1, beats, constant.shift, copies)

    def multiply(self, left: int, right: int, copies: int = 1) -> None:
        """Wider operands are cut in pieces, of which a last one of a single bit goes to logic."""
        pieces = math.prod(1 + max(0, (bits - 2) // MULTIPLIER_BITS) for bits in (left, right))
        pieces -= left == right == MULTIPLIER_BITS + 2  # as does a corner of two bits by two
        self.multipliers += copies * pieces
        self.adders += copies * (pieces - 1) * min(left, right) * 1.5
        self.adders += (
            copies * 2 * sum(b for a, b in ((left, right), (right, left)) if a % MULTIPLIER_BITS == 1)
        )
        self.registers += copies * (left + right - 1)


def _word_bits(spec: Spec) -> list[int]:
    """The width of each of the corrector's words. Synthesis does not see that a table's tap is small."""
    table = spec.datapath.table
    if spec.corrector.coefficients != "calculated":
        return [table.word.bits] * table.words
    drop = table.format.fraction - table.word.fraction
    return [_bits(int(peak) >> drop) if peak else 0 for peak in np.abs(table.values).sum(axis=0)]


def _coefficients(tally: Tally, spec: Spec) -> None:
    table, keys = spec.datapath.table, spec.corrector
    if keys.coefficients == "lut":
        width, depth = table.word.bits * int(table.values.any(axis=0).sum()), len(table.values)
        blocks = min(-(-depth // rows) * -(-width // columns) for rows, columns in BLOCK_SHAPES)
        if width * depth > blocks * LEAST_BLOCK_BITS:
            tally.block_rams, tally.masked = blocks, width
        else:
            tally.rom = depth * sum(_bits(int(peak)) for peak in np.abs(table.values).max(axis=0))
        tally.registers += width
        return
    tally.multiply(keys.skew_bits, keys.skew_bits, keys.order - 1)
    tally.adders += (keys.order - 1) * keys.skew_bits
    tally.registers += keys.skew_bits * sum(power_beats(k) + 1 for k in range(1, keys.order + 1))
    if keys.coefficients == "calculated":
        shift = table.format.fraction + keys.skew_bits - 1 - table.word.fraction
        beats = spec.timing.through("coefficients") - power_beats(keys.order)
        for constants in set(map(tuple, table.values.T.tolist())):
            tally.constant_sum(constants, (1 << keys.skew_bits - 1) - 1, beats, shift)


def _stage(tally: Tally, stage: CorrectorStage, words: Sequence[int], pairs: int) -> None:
    ready, source = branch_beats(stage) + MULTIPLY, stage.input.bits
    tally.registers += source * (max(stage.span, stage.delay + 2 * pairs * ready) + 2 * pairs)
    tally.registers += sum(words) * (ready - 1)
    for phase, taps in enumerate(stage.taps):
        factors = [(source, words[column]) for _, column in taps if not stage.branches and words[column]]
        for branch, power in zip(stage.branches[phase] if stage.branches else (), words, strict=False):
            if branch.taps:
                tally.filter(branch, branch_beats(stage) + 1, pairs)
                factors.append((branch.output.bits, power))
        for left, right in factors:
            tally.multiply(left, right, pairs)
        products = [((1 << left + right - 2) - 1, 0) for left, right in factors]
        direct = (stage.input.peak, stage.sum.fraction - stage.input.fraction)
        tally.tree([*products, direct], stage_beats(stage) - ready, stage.shift, pairs)


def _detector(tally: Tally, spec: Spec) -> None:
    path, lanes = spec.datapath, spec.stream.lanes
    for name, constant in path.filters.items():
        tally.filter(constant, spec.timing.through(name), lanes)
        wait = path.hilbert_delay + lanes * (spec.timing.through(name) + 1) if name == "hilbert" else 0
        tally.registers += constant.input.bits * (max(constant.span, wait) + lanes)
    chopped = path.chopped.bits
    tally.adders += chopped * lanes / 2
    tally.multiply(chopped, path.filters["hilbert"].output.bits, lanes)
    if path.errors.keys() & {"gain", "power"}:
        tally.multiply(chopped, chopped, lanes)
    for window in spec.loops.windows.values():
        sums = window.stream.bits * (lanes - 1) + window.sum.bits * (3 if window.tapered else 1)
        tally.adders += sums
        tally.registers += sums + window.sum.bits + window.stream.bits * lanes / 2


def tally_datapath(spec: Spec) -> Tally:
    tally, path, timing, lanes = Tally(), spec.datapath, spec.timing, spec.stream.lanes
    _coefficients(tally, spec)
    for stage in path.stages:
        _stage(tally, stage, _word_bits(spec), lanes // 2)
    _detector(tally, spec)
    if path.trimmed:
        tally.adders += path.trimmed.bits * lanes / 2 * (len(path.estimates) - 1)
    if spec.loop.gain:
        tally.multiply(path.stages[0].input.bits, path.estimates["gain"].bits, lanes // 2)
    padding = spec.latency - timing.group_delay - timing.output * lanes
    tally.registers += lanes * path.input.bits * (timing.status + timing.front + 1)
    tally.registers += path.output.bits * (padding + lanes)
    return tally
