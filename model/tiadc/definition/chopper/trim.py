"""Takes channel 1's offset out, and scales it to channel 0's gain."""

from tiadc.definition.arithmetic import round_half_up
from tiadc.spec.chopper.blocks import Trim


def trimmed(trim: Trim, code: int, channel: int, offset: int, gain: int) -> int:
    """(code − offset)·(1 + gain) on channel 1. Channel 0 only gains bits."""
    widened = code << trim.extra_bits
    if channel == 0:
        return widened
    centred = widened - offset
    return centred + round_half_up(centred * gain, trim.gain_fraction)
