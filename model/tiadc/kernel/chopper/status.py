"""Where the kernel keeps what a frame publishes."""

from typing import NamedTuple

from tiadc.kernel.chopper.detector import STREAMS
from tiadc.spec import Spec
from tiadc.support.arrays import Ints

ESTIMATES = STREAMS[:3]
FLAGS = len(ESTIMATES)  # its place in `Status.shown`


class Status(NamedTuple):
    shown: Ints  # the accumulators, then the flags
    applied: Ints  # the estimates, or zeros in bypass


def ports(spec: Spec, shown: Ints) -> dict[str, Ints]:
    """The status ports, from rows of `Status.shown`."""
    accumulators = {name: shown[..., ESTIMATES.index(name)] for name in spec.loops.estimators}
    return {
        **{name: value >> spec.loop.fraction_bits for name, value in accumulators.items()},
        **{f"{name}_acc": value for name, value in accumulators.items()},
        "flags": shown[..., FLAGS],
    }
