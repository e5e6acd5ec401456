"""Offset and gain correction: channel 1 becomes (x − offset)·(1 + gain), and channel 0 only gains bits."""

from typing import NamedTuple

from tiadc.kernel.arithmetic import rescale
from tiadc.kernel.compiler import kernel
from tiadc.kernel.simd import WIDTH, load, store
from tiadc.spec import Spec
from tiadc.support.arrays import Ints


class Trim(NamedTuple):
    extra_bits: int  # 0 when the core has no trim
    gain_fraction: int


def configure(spec: Spec) -> Trim:
    path = spec.datapath
    gain = path.estimates.get("gain")
    return Trim((path.trimmed or path.input).fraction - path.input.fraction, gain.fraction if gain else 0)


@kernel
def run(trim: Trim, offset: int, gain: int, codes: Ints, output: Ints, start: int, stop: int) -> None:
    for at in range(start, stop, WIDTH):
        store(output[0], at, load(codes[0], at) << trim.extra_bits)
        centred = (load(codes[1], at) << trim.extra_bits) - offset
        store(output[1], at, centred + rescale(centred * gain, trim.gain_fraction))
