"""Fixed-point formats, and conversion between their integers and real values."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from fxpmath import Fxp
from numpy.typing import ArrayLike

from tiadc.support.arrays import Floats, Ints


@dataclass(frozen=True)
class Format:
    """Integers from `low` to `high`, each standing for itself times 2^-fraction.

    The bounds are the worst case that the signal can reach, and the width follows from them.
    """

    low: int
    high: int
    fraction: int = 0

    @classmethod
    def word(cls, bits: int, fraction: int = 0) -> Self:
        """Every value of a two's complement word."""
        return cls(-(1 << bits - 1), (1 << bits - 1) - 1, fraction)

    @classmethod
    def unsigned(cls, bits: int, fraction: int = 0) -> Self:
        return cls(0, (1 << bits) - 1, fraction)

    @classmethod
    def within(cls, peak: int, fraction: int = 0) -> Self:
        return cls(-peak, peak, fraction)

    @property
    def signed(self) -> bool:
        return self.low < 0

    @property
    def bits(self) -> int:
        if self.signed:
            return max(self.high, ~self.low).bit_length() + 1
        return max(self.high.bit_length(), 1)

    @property
    def peak(self) -> int:
        return max(self.high, -self.low)

    @property
    def step(self) -> float:
        return 2.0**-self.fraction

    @property
    def full(self) -> "Format":
        """Every value that a word of this width can hold."""
        return (Format.word if self.signed else Format.unsigned)(self.bits, self.fraction)

    def scaled(self, weight: int, fraction: int = 0) -> "Format":
        """The range after multiplying by the constant weight·2^-fraction."""
        return self * Format(weight, weight, fraction)

    def rounded(self, fraction: int) -> "Format":
        """The range after rounding half up to `fraction` bits."""
        shift = self.fraction - fraction
        if shift <= 0:
            return self.scaled(1 << -shift, -shift)
        half = 1 << shift - 1
        return Format((self.low + half) >> shift, (self.high + half) >> shift, fraction)

    def __add__(self, other: "Format") -> "Format":
        fraction = max(self.fraction, other.fraction)
        left, right = self.rounded(fraction), other.rounded(fraction)
        return Format(left.low + right.low, left.high + right.high, fraction)

    def __neg__(self) -> "Format":
        return Format(-self.high, -self.low, self.fraction)

    def __sub__(self, other: "Format") -> "Format":
        return self + -other

    def __mul__(self, other: "Format") -> "Format":
        corners = [a * b for a in (self.low, self.high) for b in (other.low, other.high)]
        return Format(min(corners), max(corners), self.fraction + other.fraction)

    def __str__(self) -> str:
        return f"{'s' if self.signed else 'u'}{self.bits}.{self.fraction}"

    def quantise(self, values: ArrayLike) -> Ints:
        """The nearest integers, ties to even, held within the bounds."""
        scaled = np.clip(np.asarray(values, float) * 2.0**self.fraction, self.low, self.high)
        words = Fxp(scaled, signed=self.signed, n_word=self.bits, n_frac=0, rounding="around")
        return np.asarray(words.val, np.int64)

    def real(self, words: ArrayLike) -> Floats:
        """The values that the integers stand for."""
        fixed = Fxp(np.asarray(words, np.int64), self.signed, self.bits, self.fraction, raw=True)
        return np.asarray(fixed.astype(float), float)


BIT = Format.unsigned(1)


def signed_digits(value: int) -> list[tuple[int, int]]:
    """The fewest (sign, position) pairs that sum to `value`: each one costs an adder."""
    digits = []
    position = 0
    while value:
        if value & 1:
            sign = 2 - (value & 3)
            digits.append((sign, position))
            value -= sign
        value >>= 1
        position += 1
    return digits
