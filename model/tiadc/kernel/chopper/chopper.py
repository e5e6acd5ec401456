"""Negates channel 1."""

from tiadc.kernel.compiler import kernel
from tiadc.kernel.simd import WIDTH, load, store, zeros
from tiadc.support.arrays import Ints


@kernel
def run(source: Ints, output: Ints, start: int, stop: int) -> None:
    for at in range(start, stop, WIDTH):
        store(output[0], at, load(source[0], at))
        store(output[1], at, zeros() - load(source[1], at))
