"""Sums a stream over one window."""

from tiadc.kernel.compiler import kernel
from tiadc.kernel.simd import WIDTH, load, total, zeros
from tiadc.support.arrays import Ints


@kernel
def run(weights: Ints, tapered: bool, stream: Ints, start: int) -> int:
    lanes = zeros()
    for at in range(0, len(weights), WIDTH):
        lanes += load(stream, start + at) * load(weights, at) if tapered else load(stream, start + at)
    return total(lanes)
