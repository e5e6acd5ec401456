"""The error streams, whose means are zero when the channels match."""

from tiadc.definition.arithmetic import Samples, round_half_up
from tiadc.spec.chopper.blocks import Detector


def errors(detector: Detector, chopped: Samples, shifted: Samples, pair: int) -> dict[str, int]:
    """With v the chopper's input and c = (−1)^n·v its output, both delayed to match the Hilbert filter:

        skew = v·hilbert(c)     offset = c     gain = v·c     power = v²

    Each is summed over the pair, and then rounded.
    """
    n = 2 * pair
    c0, c1 = chopped[n - detector.delay], chopped[n + 1 - detector.delay]
    v0, v1 = c0, -c1  # the delay is even
    return {
        "skew": round_half_up(v0 * shifted[n] + v1 * shifted[n + 1], detector.shift),
        "offset": c0 + c1,
        "gain": round_half_up(v0 * c0 + v1 * c1, detector.shift),
        "power": round_half_up(v0 * v0 + v1 * v1, detector.shift),
    }
