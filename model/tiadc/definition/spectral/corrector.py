"""The blocks that every sample passes: the trim, and the differentiator-multiplier cascade.

A channel gives offset + gain·e^(s·skew)·(1 + droop·s² + dispersion·s³) of the signal x, where s = jω
takes a derivative. After the trim that is x + Σ weight[p]·(the p-th derivative of x). Each stage takes
that sum off again, with the derivatives of the best x that is known so far.
"""

from collections.abc import Sequence

from tiadc.definition.arithmetic import Samples, convolve, round_half_up, saturate
from tiadc.spec.spectral.cascade import THIRD, THIRD_FRACTION, Cascade, Derivative, Stage


def trim(cascade: Cascade, code: int, offset: int, gain: int) -> int:
    """(code − offset)·(1 + gain), where the word `gain` stands for 1/gain − 1."""
    centred = (code << (cascade.centred.fraction - cascade.input.fraction)) - offset
    return centred + round_half_up(centred * gain, cascade.estimate("gain").fraction)


def weights(cascade: Cascade, skew: int, droop: int, dispersion: int) -> list[int]:
    """The coefficients of s, s² and s³ in a channel's response, as far as the cascade's order.

    They are skew, droop + skew²/2, and dispersion + skew·(droop + skew²/6).
    """
    shifts = cascade.weights
    half_square = round_half_up(skew * skew, shifts.square_shift)
    inner = droop + round_half_up(half_square * THIRD, THIRD_FRACTION)
    third = dispersion + round_half_up(skew * inner, shifts.product_shift)
    return [skew, droop + half_square, third][: len(shifts.outputs)]


def differentiator(stage: Stage, samples: Samples, n: int) -> list[int]:
    """The derivatives that this stage takes, at sample n − stage.delay."""

    def derivative(each: Derivative) -> int:
        return round_half_up(convolve(each.taps(stage.delay), samples, n), each.shift)

    return [derivative(each) for each in stage.filters]


def subtractor(stage: Stage, trimmed: int, weights: Sequence[int], derivatives: Sequence[int]) -> int:
    """trimmed − Σ weight·derivative, exactly, and then rounded once."""
    exact = trimmed << stage.alignment
    for each, derivative in zip(stage.filters, derivatives, strict=True):
        exact -= (weights[each.order - 1] * derivative) << stage.product_alignment(each)
    return round_half_up(exact, stage.shift)


def limiter(cascade: Cascade, sample: int) -> tuple[int, bool]:
    """The output's word, and whether the sample had to be clamped to fit it."""
    corrected = saturate(sample, cascade.output)
    return corrected, corrected != sample
