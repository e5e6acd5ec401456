"""Publishes a frame's accumulators and flags, and the estimates that the datapath applies."""

from typing import NamedTuple

import numpy as np

from tiadc.flags import Flag
from tiadc.kernel.chopper.detector import STREAMS
from tiadc.kernel.compiler import kernel
from tiadc.spec import Spec
from tiadc.support.arrays import Ints

ESTIMATES = STREAMS[:3]
FLAGS = len(ESTIMATES)  # its place in `Status.shown`
SATURATED, AT_LIMIT = int(Flag.SATURATED), int(Flag.AT_LIMIT)
LOCKED, HOLDING = int(Flag.LOCKED), int(Flag.HOLDING)


class Status(NamedTuple):
    limits: Ints  # of each estimate; 0 when the core has no such loop
    fraction_bits: int
    shown: Ints  # the accumulators, then the flags
    applied: Ints  # the estimates, or zeros in bypass


def configure(spec: Spec) -> Status:
    limits, shown = np.zeros(FLAGS, np.int64), np.zeros(FLAGS + 1, np.int64)
    for name, loop in spec.loops.estimators.items():
        limits[ESTIMATES.index(name)] = loop.estimate.high
        shown[ESTIMATES.index(name)] = loop.midpoint(spec.loops.initial[name])
    return Status(limits, spec.loop.fraction_bits, shown, np.zeros(FLAGS, np.int64))


def ports(spec: Spec, shown: Ints) -> dict[str, Ints]:
    """The status ports, from rows of `Status.shown`."""
    accumulators = {name: shown[..., ESTIMATES.index(name)] for name in spec.loops.estimators}
    return {
        **{name: value >> spec.loop.fraction_bits for name, value in accumulators.items()},
        **{f"{name}_acc": value for name, value in accumulators.items()},
        "flags": shown[..., FLAGS],
    }


@kernel
def step(
    status: Status,
    values: Ints,
    clear: bool,
    bypass: bool,
    saturated: bool,
    locked: bool,
    adapt: bool,
    faults: int,
) -> None:
    """A sticky flag whose cause is still there survives a clear."""
    flags = 0 if clear else status.shown[FLAGS] & (SATURATED | AT_LIMIT)
    for k in range(FLAGS):
        estimate = values[k] >> status.fraction_bits
        if status.limits[k] and abs(estimate) == status.limits[k]:
            flags |= AT_LIMIT
        status.shown[k] = values[k]
        status.applied[k] = 0 if bypass else estimate
    status.shown[FLAGS] = flags | saturated * SATURATED | locked * LOCKED | (not adapt) * HOLDING | faults
