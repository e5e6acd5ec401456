"""The error streams. Each is summed over a pair of samples, and then rounded.

With v the notch's output and c = (−1)^n·v, both delayed to match the Hilbert filter:

    skew = v·hilbert(c)     offset = c     gain = v·c     power = v²
"""

from typing import NamedTuple

from tiadc.kernel.arithmetic import rescale
from tiadc.kernel.compiler import kernel
from tiadc.kernel.simd import WIDTH, load, store
from tiadc.spec import Spec
from tiadc.support.arrays import Ints

STREAMS = ("skew", "offset", "gain", "power")
SKEW, OFFSET, GAIN, POWER = range(4)


class Detector(NamedTuple):
    delay: int  # in pairs
    shift: int
    skew_only: bool


def configure(spec: Spec) -> Detector:
    path = spec.datapath
    return Detector(path.hilbert_delay // 2, path.error_shift, len(path.errors) == 1)


@kernel
def run(detector: Detector, chopped: Ints, shifted: Ints, errors: Ints, start: int, stop: int) -> None:
    for at in range(start, stop, WIDTH):
        even, odd = load(chopped[0], at - detector.delay), load(chopped[1], at - detector.delay)
        product = even * load(shifted[0], at) - odd * load(shifted[1], at)
        store(errors[SKEW], at, rescale(product, detector.shift))
        if not detector.skew_only:
            store(errors[OFFSET], at, even + odd)
            store(errors[GAIN], at, rescale(even * even - odd * odd, detector.shift))
            store(errors[POWER], at, rescale(even * even + odd * odd, detector.shift))
