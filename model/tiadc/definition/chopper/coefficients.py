"""Turns the skew estimate into the words that the corrector multiplies by."""

from tiadc.definition.arithmetic import round_half_up
from tiadc.spec.chopper.blocks import Coefficients


def words(coefficients: Coefficients, skew: int) -> list[int]:
    """A row of the table; or each tap's polynomial in the estimate; or, in Farrow form, just its powers."""
    table = coefficients.table.values
    if coefficients.source == "lut":
        return [int(tap) for tap in table[skew % len(table)]]
    powers = [skew]
    while len(powers) < coefficients.order:
        powers.append(round_half_up(powers[-1] * skew, coefficients.power.fraction))
    if coefficients.source == "farrow":
        return powers
    exact = [sum(c * power for c, power in zip(tap, powers, strict=True)) for tap in table.T.tolist()]
    return [round_half_up(tap, coefficients.shift) for tap in exact]
