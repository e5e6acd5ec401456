"""The filters in fixed point: their taps, and the worst-case range of every word in them."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from tiadc.design.structures import Stage
from tiadc.fixed import Format
from tiadc.spec.chopper.table import Table
from tiadc.support.arrays import Floats


def total(terms: Iterable[Format]) -> Format:
    return sum(terms, Format(0, 0))


@dataclass(frozen=True)
class ConstantFilter:
    """out[n] = Σ weight·in[n − lag] over the (lag, weight) of `taps`, rounded half up to `output`."""

    taps: tuple[tuple[int, int], ...]
    input: Format
    sum: Format
    output: Format

    @classmethod
    def of(
        cls, taps: Iterable[tuple[int, int]], tap_fraction: int, source: Format, fraction: int
    ) -> "ConstantFilter":
        used = tuple((lag, int(weight)) for lag, weight in taps if weight)
        exact = total([source.scaled(0, tap_fraction), *(source.scaled(w, tap_fraction) for _, w in used)])
        return cls(used, source, exact, exact.rounded(fraction))

    @classmethod
    def quantised(cls, impulse: Floats, tap_fraction: int, source: Format, fraction: int) -> "ConstantFilter":
        weights = Format.word(tap_fraction + 3, tap_fraction).quantise(impulse)
        # Bits that are zero in every weight would only widen the adders.
        while tap_fraction and not np.any(weights & 1):
            weights, tap_fraction = weights >> 1, tap_fraction - 1
        return cls.of(enumerate(weights), tap_fraction, source, fraction)

    @property
    def shift(self) -> int:
        """Bits dropped from the sum; negative when zeros are appended."""
        return self.sum.fraction - self.output.fraction

    @property
    def span(self) -> int:
        return max((lag for lag, _ in self.taps), default=0)


@dataclass(frozen=True)
class CorrectorStage:
    """One stage of `tiadc.design.structures`, whose sum is rounded half up to `output`.

    In direct form the products are word[column]·in[n − lag]. In Farrow form they are
    word[k]·(branches[n % 2][k] applied to the input).
    """

    delay: int
    taps: tuple[tuple[tuple[int, int], ...], ...]
    branches: tuple[tuple[ConstantFilter, ...], ...]
    input: Format
    sum: Format
    output: Format

    @classmethod
    def of(cls, stage: Stage, table: Table, farrow: bool, source: Format, fraction: int) -> "CorrectorStage":
        def branch(taps: Iterable[tuple[int, int]], row: int) -> ConstantFilter:
            weights = [(lag, table.values[row, column]) for lag, column in taps]
            # A power of the estimate is under 1, so one guard bit keeps this rounding out of sight.
            return ConstantFilter.of(weights, table.format.fraction, source, fraction + 1)

        branches = tuple(tuple(branch(taps, k) for k in range(table.words)) for taps in stage.taps if farrow)
        operands = [[each.output for each in phase] for phase in branches]
        sums = [
            source + total(operand * table.word for operand in phase)
            for phase in operands or [[source] * len(taps) for taps in stage.taps]
        ]
        exact = Format.within(max(each.peak for each in sums), sums[0].fraction)
        return cls(stage.delay, stage.taps, branches, source, exact, exact.rounded(fraction))

    @property
    def alignment(self) -> int:
        """The left shift that puts the input on the sum's scale."""
        return self.sum.fraction - self.input.fraction

    @property
    def shift(self) -> int:
        return self.sum.fraction - self.output.fraction

    @property
    def span(self) -> int:
        return max(self.delay, *(lag for taps in self.taps for lag, _ in taps))
