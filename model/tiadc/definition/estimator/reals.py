"""The tracker's numbers, which span too many octaves for a fixed point.

A number is a pair of integers (mantissa, exponent), and stands for mantissa·2^exponent. The mantissa is
two's complement and fills its 18 bits. Every operation rounds down.
"""

import math

from tiadc.kernel.bits import significant_bits
from tiadc.kernel.compiler import kernel

Number = tuple[int, int]

MANTISSA_BITS = 18
GUARD_BITS = 2  # kept below the mantissa until a result is normalised
EXPONENT_BITS = 8
LEAST_EXPONENT, GREATEST_EXPONENT = -(1 << (EXPONENT_BITS - 1)), (1 << (EXPONENT_BITS - 1)) - 1
PRODUCT_SHIFT = MANTISSA_BITS - GUARD_BITS - 1
SEED_BITS = 5
CONSTANT_MANTISSA_BITS, CONSTANT_EXPONENT_BITS = 9, 7
WHOLE_BITS = 26  # of a number that leaves the tracker as an integer


@kernel
def normal(mantissa: int, exponent: int) -> Number:
    """Any mantissa of up to 32 bits.

    A number that is too small becomes zero, and one too large stays large.
    """
    length = significant_bits(mantissa)
    mantissa, exponent = (mantissa << (MANTISSA_BITS - 1)) >> length, exponent + length - (MANTISSA_BITS - 1)
    if mantissa == 0 or exponent < LEAST_EXPONENT:
        return 0, LEAST_EXPONENT
    return mantissa, min(exponent, GREATEST_EXPONENT)


@kernel
def add(a: Number, b: Number, sign: int) -> Number:
    """a + sign·b"""
    exponent = max(a[1], b[1])
    left = (a[0] << GUARD_BITS) >> min(exponent - a[1], 31)
    right = (b[0] << GUARD_BITS) >> min(exponent - b[1], 31)
    return normal(left + sign * right, exponent - GUARD_BITS)


@kernel
def multiply(a: Number, b: Number) -> Number:
    return normal((a[0] * b[0]) >> PRODUCT_SHIFT, a[1] + b[1] + PRODUCT_SHIFT)


@kernel
def is_less(a: Number, b: Number) -> bool:
    """For numbers that are not negative."""
    return a[1] < b[1] or (a[1] == b[1] and a[0] < b[0])


@kernel
def seed(a: Number) -> Number:
    """1/a to within 2 %, for a positive a, from the bits that follow its leading one."""
    leading = (a[0] >> (MANTISSA_BITS - 2 - SEED_BITS)) & ((1 << SEED_BITS) - 1)
    return normal(seed_word(leading), -a[1] - MANTISSA_BITS - SEED_BITS - 1)


@kernel
def seed_word(leading: int) -> int:
    return (1 << (2 * SEED_BITS + 4)) // (2 * ((1 << SEED_BITS) + leading) + 1)


@kernel
def whole(a: Number) -> int:
    """The greatest integer that is at most a. One that is too large for the port is cut to fit, sign kept."""
    room = WHOLE_BITS - MANTISSA_BITS
    return (a[0] << room) >> min(max(room - a[1], 0), 31)


def constant(value: float) -> Number:
    """A positive value or zero, as an instruction holds it. It is not normal yet."""
    exponent = max(math.frexp(value)[1] - CONSTANT_MANTISSA_BITS, -(1 << (CONSTANT_EXPONENT_BITS - 1)))
    if exponent >= 1 << (CONSTANT_EXPONENT_BITS - 1):
        raise ValueError(f"{value} is too large for an instruction")
    return min(round(value * 2.0**-exponent), (1 << CONSTANT_MANTISSA_BITS) - 1), exponent
