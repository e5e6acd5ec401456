"""The few operations that every block's definition is made of, on Python integers.

`>>` rounds down, towards minus infinity, as an arithmetic shift does in hardware.
"""

from collections.abc import Iterable

from tiadc.fixed import Format


class Samples(list[int]):
    """A signal since reset. x[n] is its sample n, and is zero for n < 0."""

    def __getitem__(self, n: int) -> int:  # type: ignore[override]
        return super().__getitem__(n) if n >= 0 else 0


def round_half_up(value: int, dropped_bits: int) -> int:
    """value·2^-dropped_bits to the nearest integer, and upwards at a tie. A negative count appends zeros."""
    if dropped_bits <= 0:
        return value << -dropped_bits
    return (value + (1 << (dropped_bits - 1))) >> dropped_bits


def round_down(value: int, dropped_bits: int) -> int:
    """The greatest integer that is at most value·2^-dropped_bits. A negative count appends zeros."""
    return value >> dropped_bits if dropped_bits >= 0 else value << -dropped_bits


def clamp(value: int, low: int, high: int) -> int:
    return min(max(value, low), high)


def saturate(value: int, bounds: Format) -> int:
    return clamp(value, bounds.low, bounds.high)


def bit_length(value: int) -> int:
    """How many bits a value of zero or more takes. Unlike `int.bit_length`, this can be compiled."""
    length = 0
    while value >> length:
        length += 1
    return length


def convolve(taps: Iterable[tuple[int, int]], x: Samples, n: int) -> int:
    """Σ weight·x[n − lag] over the (lag, weight) of `taps`, exactly."""
    return sum(weight * x[n - lag] for lag, weight in taps)
