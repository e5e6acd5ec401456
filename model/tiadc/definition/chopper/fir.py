"""A filter with constant weights: the `notch`, `band` and `hilbert` blocks, and a Farrow sub-filter."""

from tiadc.definition.arithmetic import Samples, convolve, round_half_up
from tiadc.spec.chopper.filters import ConstantFilter


def filtered(fir: ConstantFilter, x: Samples, n: int) -> int:
    """Σ weight·x[n − lag], rounded once."""
    return round_half_up(convolve(fir.taps, x, n), fir.shift)
