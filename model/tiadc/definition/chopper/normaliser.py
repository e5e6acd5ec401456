"""Scales a window's error, so that strong and weak signals lock alike."""

from tiadc.definition.arithmetic import bit_length, clamp
from tiadc.spec.chopper.loops import Normaliser


def normalised(normaliser: Normaliser, error: int, power: int) -> int:
    """The error over the next power of two above the window's power, rounded down and saturated.

    The offset's error does not grow with the signal, and is divided by a constant alone.
    """
    shift = normaliser.shift
    if normaliser.by_power:
        shift += bit_length(power >> normaliser.power_shift)
    return clamp(error >> shift, -normaliser.high - 1, normaliser.high)
