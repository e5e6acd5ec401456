"""The estimates and flags that a frame publishes."""

from tiadc.flags import Flag
from tiadc.spec.chopper.blocks import Accumulator

SATURATED, AT_LIMIT = int(Flag.SATURATED), int(Flag.AT_LIMIT)
LOCKED, HOLDING = int(Flag.LOCKED), int(Flag.HOLDING)


def estimate(accumulator: Accumulator, value: int) -> int:
    return value >> accumulator.fraction_bits


def at_limit(accumulator: Accumulator, value: int) -> bool:
    return abs(estimate(accumulator, value)) == accumulator.limit


def flags(
    previous: int, clear: bool, saturated: bool, limited: bool, locked: bool, adapt: bool, faults: int
) -> int:
    """SATURATED and AT_LIMIT are sticky. One whose cause is still there survives a clear."""
    kept = 0 if clear else previous & (SATURATED | AT_LIMIT)
    return kept | (
        saturated * SATURATED + limited * AT_LIMIT + locked * LOCKED + (not adapt) * HOLDING + faults
    )
