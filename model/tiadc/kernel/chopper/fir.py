"""The polyphase FIR, and with constant weights the `notch`, `band` and `hilbert` blocks."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tiadc.kernel.arithmetic import rescale
from tiadc.kernel.compiler import kernel
from tiadc.kernel.simd import WIDTH, Vector, load, store, zeros
from tiadc.spec.chopper.filters import ConstantFilter
from tiadc.support.arrays import Ints


class Taps(NamedTuple):
    terms: Ints  # [output channel, term] holds the input channel, how many pairs back, and which weight
    counts: Ints


def polyphase(phases: Sequence[Sequence[tuple[int, int]]]) -> Taps:
    """From the (lag in samples, index of the weight) of each output channel."""
    terms = np.zeros((2, max(map(len, phases)), 3), np.uint32)
    for channel, taps in enumerate(phases):
        for term, (lag, index) in enumerate(taps):
            pairs, source = divmod(channel - lag, 2)
            terms[channel, term] = source, -pairs, index
    return Taps(terms, np.array([len(taps) for taps in phases], np.int64))


@kernel
def convolve(taps: Taps, weights: Ints, source: Ints, channel: int, at: int) -> Vector:
    """The exact sums for one output channel."""
    terms = taps.terms[channel]
    exact = zeros()
    for term in range(taps.counts[channel]):
        exact += load(source[terms[term, 0]], at - int(terms[term, 1])) * weights[terms[term, 2]]
    return exact


class Fir(NamedTuple):
    taps: Taps
    weights: Ints
    shift: int


def configure(constant: ConstantFilter) -> Fir:
    taps = [(lag, index) for index, (lag, _) in enumerate(constant.taps)]
    weights = np.array([weight for _, weight in constant.taps], np.int32)
    return Fir(polyphase([taps, taps]), weights, constant.shift)


@kernel
def run(fir: Fir, source: Ints, output: Ints, start: int, stop: int) -> None:
    for at in range(start, stop, WIDTH):
        for channel in range(2):
            store(
                output[channel], at, rescale(convolve(fir.taps, fir.weights, source, channel, at), fir.shift)
            )
