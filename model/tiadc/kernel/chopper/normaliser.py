"""Divides a window's error by its power, to a power of two, so that strong and weak signals lock alike."""

from typing import NamedTuple

from tiadc.kernel.arithmetic import bit_length, clamp
from tiadc.kernel.compiler import kernel
from tiadc.spec.chopper.loops import Normalisation


class Normaliser(NamedTuple):
    shift: int = 0
    by_power: bool = False
    power_shift: int = 0
    high: int = 0


def configure(scaling: Normalisation | None) -> Normaliser:
    if scaling is None:
        return Normaliser()
    return Normaliser(
        scaling.shift, scaling.power_shift is not None, scaling.power_shift or 0, scaling.output.high
    )


@kernel
def step(normaliser: Normaliser, error: int, power: int) -> int:
    shift = normaliser.shift
    if normaliser.by_power:
        shift += bit_length(power >> normaliser.power_shift)
    return clamp(error >> shift, ~normaliser.high, normaliser.high)
