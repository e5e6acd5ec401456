"""Offset and gain correction."""

from tiadc.kernel.arithmetic import rescale
from tiadc.kernel.compiler import kernel
from tiadc.kernel.simd import WIDTH, load, store
from tiadc.spec.chopper.blocks import Trim
from tiadc.support.arrays import Ints


@kernel
def run(trim: Trim, offset: int, gain: int, codes: Ints, output: Ints, start: int, stop: int) -> None:
    for at in range(start, stop, WIDTH):
        store(output[0], at, load(codes[0], at) << trim.extra_bits)
        centred = (load(codes[1], at) << trim.extra_bits) - offset
        store(output[1], at, centred + rescale(centred * gain, trim.gain_fraction))
