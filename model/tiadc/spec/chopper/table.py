"""The corrector's quantised coefficients: the integers that the model and the hardware both read."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from tiadc.design.corrector import CorrectorDesign
from tiadc.design.polynomial import fit_polynomial, powers
from tiadc.design.structures import columns
from tiadc.errors import SpecError
from tiadc.fixed import Format
from tiadc.support.arrays import Floats, Ints

MAX_ADDRESS_BITS = 16
MAX_TABLE_BITS = 1 << 24
# Calculated taps sum several rounded constants, which therefore carry more bits than a tap.
GUARD_BITS = 3


@dataclass(frozen=True, eq=False)
class Table:
    """`values` has a column for each tap, and holds the filter less its unit impulse.

    A look-up table has a row for each address, which is the skew estimate in two's complement.
    A polynomial has a row for each power of the estimate, from the first.
    """

    values: Ints
    format: Format
    word: Format  # what the corrector multiplies by: a tap, or in Farrow form a power of the estimate
    words: int

    def __post_init__(self) -> None:
        self.values.setflags(write=False)

    @property
    def bits(self) -> int:
        return self.values.size * self.format.bits


def power_format(skew: Format) -> Format:
    """The estimate read as a fraction of ±1, and so each of its powers."""
    return Format.within(skew.high, skew.bits - 1)


def _tightest(peak: float, bits: int, slack: float = 0) -> Format:
    """The word of `bits` with the most fraction bits in which `peak`, plus `slack` LSBs, still fits."""
    room = (1 << (bits - 1)) - 0.5 - slack
    fraction = math.ceil(math.log2(room / peak)) - 1 if room > 0 else -1
    if fraction < 0:
        raise SpecError(f"corrector.coef_bits = {bits} is too short to hold these filters. Lengthen it.")
    return Format.word(bits, fraction)


def _polynomial(design: CorrectorDesign, skew: Format, order: int) -> Floats:
    return fit_polynomial(design, order, unit=2.0 ** (skew.bits - 1 - skew.fraction))


def _lut(design: CorrectorDesign, skew: Format, bits: int, order: int) -> Table:
    size = (len(columns(design.structure, design.taps)) * bits) << skew.bits
    if skew.bits > MAX_ADDRESS_BITS or size > MAX_TABLE_BITS:
        raise SpecError(
            f"the table would have {skew.bits} address bits and {size / 2**20:.1f} Mbit; the limits are "
            f"{MAX_ADDRESS_BITS} and {MAX_TABLE_BITS >> 20}. Lower corrector.skew_bits, or set "
            "corrector.coefficients to calculated or farrow."
        )
    # Addresses past the range repeat its ends, so that none reads as X.
    addresses = np.roll(np.arange(skew.full.low, skew.full.high + 1), skew.full.low)
    rows = design.coefficients(np.clip(addresses, skew.low, skew.high) * skew.step)
    word = _tightest(np.abs(rows).max(), bits)
    return Table(word.quantise(rows), word, word, rows.shape[1])


def _calculated(design: CorrectorDesign, skew: Format, bits: int, order: int) -> Table:
    rows, power = _polynomial(design, skew, order), power_format(skew)
    grid = np.linspace(power.low, power.high, 2049) * power.step
    # The k-th power is off by up to (k − 1)/2 LSB; the last factor covers the gaps in the grid.
    power_error = np.arange(order) / 2 * power.step @ np.abs(rows)
    peak = (np.abs(powers(grid, order) @ rows).max(axis=0) + power_error).max() * (1 + 2.0**-12)
    word = _tightest(peak, bits, slack=order / 2**GUARD_BITS)
    fraction = word.fraction + GUARD_BITS
    constant = Format.within(math.ceil(np.abs(rows).max() * 2.0**fraction), fraction).full
    return Table(constant.quantise(rows), constant, word, rows.shape[1])


def _farrow(design: CorrectorDesign, skew: Format, bits: int, order: int) -> Table:
    rows = _polynomial(design, skew, order)
    constant = _tightest(np.abs(rows).max(), bits)
    return Table(constant.quantise(rows), constant, power_format(skew), order)


@lru_cache(maxsize=64)
def make_table(source: str, design: CorrectorDesign, skew: Format, bits: int, order: int) -> Table:
    return {"lut": _lut, "calculated": _calculated, "farrow": _farrow}[source](design, skew, bits, order)
