"""From the skew estimate to the words that the corrector multiplies by."""

from typing import NamedTuple

import numpy as np

from tiadc.kernel.arithmetic import rescale
from tiadc.kernel.compiler import kernel
from tiadc.spec.chopper import blocks
from tiadc.support.arrays import Ints

SOURCES = ("lut", "calculated", "farrow")
LUT, CALCULATED, FARROW = range(3)


class Coefficients(NamedTuple):
    source: int
    table: Ints
    power_fraction: int
    shift: int  # from a calculated sum to a tap
    powers: Ints  # scratch


def configure(block: blocks.Coefficients) -> Coefficients:
    table, powers = block.table.values.astype(np.int32, order="C"), np.zeros(max(block.order, 1), np.int64)
    return Coefficients(SOURCES.index(block.source), table, block.power.fraction, block.shift, powers)


@kernel
def _raise(skew: int, fraction: int, powers: Ints) -> None:
    """skew, skew², …, each rounded back to the estimate's width."""
    power = skew
    for k in range(len(powers)):
        powers[k] = power
        power = rescale(power * skew, fraction)


@kernel
def run(coefficients: Coefficients, skew: int, words: Ints) -> None:
    table, powers = coefficients.table, coefficients.powers
    if coefficients.source == LUT:
        for tap in range(len(words)):
            words[tap] = table[skew & (len(table) - 1), tap]
    elif coefficients.source == FARROW:
        _raise(skew, coefficients.power_fraction, words)
    else:
        _raise(skew, coefficients.power_fraction, powers)
        for tap in range(len(words)):
            exact = 0
            for k in range(len(table)):
                exact += table[k, tap] * powers[k]
            words[tap] = rescale(exact, coefficients.shift)
