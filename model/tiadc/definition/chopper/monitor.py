"""What the guard needs to know of the raw codes."""

from tiadc.definition.arithmetic import Samples
from tiadc.spec.chopper.blocks import Monitor


def levels(monitor: Monitor, x: Samples, pair: int) -> dict[str, int]:
    """`top` and `bottom` count the pair's codes on each rail. The others are summed over the channels read:

    swing = |x[n] − x[n−4]|, blind to DC, fs/4 and fs/2     slope = |x[n] − x[n−2]|, largest at fs/4
    """
    both = (2 * pair, 2 * pair + 1)
    read = both[: monitor.channels]
    return {
        "swing": sum(abs(x[n] - x[n - 4]) for n in read),
        "slope": sum(abs(x[n] - x[n - 2]) for n in read),
        "top": sum(x[n] == monitor.top_code for n in both),
        "bottom": sum(x[n] == -monitor.top_code - 1 for n in both),
    }
