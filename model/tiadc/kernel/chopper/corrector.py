"""The skew corrector of Fig. 4: one or two stages, each adding a correction to its delayed input."""

from typing import NamedTuple

import numpy as np

from tiadc.kernel.arithmetic import rescale
from tiadc.kernel.chopper.fir import Taps, convolve, polyphase
from tiadc.kernel.compiler import kernel
from tiadc.kernel.simd import WIDTH, Vector, equal, load, maximum, minimum, store, zeros
from tiadc.spec.chopper import blocks
from tiadc.spec.chopper.filters import CorrectorStage
from tiadc.support.arrays import Ints


class Stage(NamedTuple):
    taps: Taps
    delay: int  # in pairs
    alignment: int  # from the input's scale to the sum's
    branch_shift: int
    shift: int


class Corrector(NamedTuple):
    first: Stage  # used by the cascade alone
    last: Stage
    cascade: bool
    branches: Ints  # the Farrow sub-filters; no rows in direct form
    low: int
    high: int


def _stage(stage: CorrectorStage) -> Stage:
    branch_shift = stage.branches[0][0].shift if stage.branches else 0
    return Stage(polyphase(stage.taps), stage.delay // 2, stage.alignment, branch_shift, stage.shift)


def configure(block: blocks.Corrector, table: Ints) -> Corrector:
    stages, output = block
    branches = table[: len(table) if stages[0].branches else 0].astype(np.int32, order="C")
    return Corrector(
        _stage(stages[0]), _stage(stages[-1]), len(stages) > 1, branches, output.low, output.high
    )


@kernel
def _correct(stage: Stage, branches: Ints, words: Ints, source: Ints, channel: int, at: int) -> Vector:
    exact = load(source[channel], at - stage.delay) << stage.alignment
    if len(branches) == 0:
        exact += convolve(stage.taps, words, source, channel, at)
    for k in range(len(branches)):
        exact += (
            rescale(convolve(stage.taps, branches[k], source, channel, at), stage.branch_shift) * words[k]
        )
    return rescale(exact, stage.shift)


@kernel
def run(
    corrector: Corrector,
    words: Ints,
    source: Ints,
    between: Ints,
    output: Ints,
    saturated: Ints,
    start: int,
    stop: int,
) -> None:
    """`between` takes the cascade's first stage; `saturated` counts each pair's clamped samples."""
    branches = corrector.branches
    if corrector.cascade:
        for at in range(start, stop, WIDTH):
            for channel in range(2):
                store(between[channel], at, _correct(corrector.first, branches, words, source, channel, at))
        source = between
    for at in range(start, stop, WIDTH):
        clamped = zeros() + 2
        for channel in range(2):
            wanted = _correct(corrector.last, branches, words, source, channel, at)
            given = minimum(maximum(wanted, corrector.low), corrector.high)
            store(output[channel], at, given)
            clamped -= equal(given, wanted)
        store(saturated, at, clamped)
