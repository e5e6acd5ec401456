"""The map from a file's numbers to signed codes."""

from dataclasses import dataclass

import numpy as np

from tiadc.captures.source import Numbers
from tiadc.support.arrays import Floats, Ints

NARROWEST, WIDEST = 6, 18  # the converters that a spec can describe


@dataclass(frozen=True)
class Scale:
    """number = code * lsb + zero, once a word of `sign_bits` bits has been sign-extended."""

    bits: int
    lsb: float = 1.0
    zero: float = 0.0
    sign_bits: int | None = None
    on_grid: bool = True  # whatever lies between two codes is only the file's rounding
    padded: bool = False  # whatever lies below the LSB is no part of the code
    whole: bool = True  # the numbers are words, not volts or fractions
    notes: tuple[str, ...] = ()

    def values(self, numbers: Numbers) -> Floats:
        values = numbers.astype(np.float64)
        if self.sign_bits:
            values[values >= 2.0 ** (self.sign_bits - 1)] -= 2.0**self.sign_bits
        values -= self.zero
        values /= self.lsb
        if self.padded:
            return np.floor(values)
        return np.rint(values) if self.on_grid else values

    def codes(self, numbers: Numbers) -> Ints:
        if numbers.dtype.kind != "f" and (self.lsb, self.zero, self.sign_bits) == (1, 0, None):
            return numbers.astype(np.int64)
        codes: Ints = np.rint(self.values(numbers)).astype(np.int64)
        return codes


def signed_width(low: float, high: float) -> int:
    """The fewest bits of two's complement that hold both ends."""
    return max(round(high), -round(low) - 1, 0).bit_length() + 1
