"""The error streams."""

from tiadc.kernel.arithmetic import rescale
from tiadc.kernel.compiler import kernel
from tiadc.kernel.simd import WIDTH, load, store
from tiadc.spec.chopper.blocks import Detector
from tiadc.support.arrays import Ints

STREAMS = ("skew", "offset", "gain", "power")
SKEW, OFFSET, GAIN, POWER = range(4)


@kernel
def run(
    detector: Detector, skew_only: bool, chopped: Ints, shifted: Ints, errors: Ints, start: int, stop: int
) -> None:
    delay = detector.delay // 2
    for at in range(start, stop, WIDTH):
        even, odd = load(chopped[0], at - delay), load(chopped[1], at - delay)
        product = even * load(shifted[0], at) - odd * load(shifted[1], at)
        store(errors[SKEW], at, rescale(product, detector.shift))
        if not skew_only:
            store(errors[OFFSET], at, even + odd)
            store(errors[GAIN], at, rescale(even * even - odd * odd, detector.shift))
            store(errors[POWER], at, rescale(even * even + odd * odd, detector.shift))
