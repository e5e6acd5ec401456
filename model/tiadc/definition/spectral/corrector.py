"""The blocks that every sample passes: the trim, and the differentiator-multiplier cascade.

A channel gives offset + gain·e^(s·skew)·(1 + droop·s² + dispersion·s³) of the signal x, where s = jω
takes a derivative. After the trim that is x + Σ weight[p]·(the p-th derivative of x). Each stage takes
that sum off again, with the derivatives of the best x that is known so far.
"""

from collections.abc import Mapping, Sequence

from tiadc.definition.arithmetic import Samples, convolve, round_half_up, saturate
from tiadc.fixed import Format
from tiadc.spec.spectral.cascade import RECIPROCALS, Derivative, Stage, Trim, Weights


def trim(block: Trim, code: int, offset: int, gain: int) -> int:
    """(code − offset)·(1 + gain), where the word `gain` stands for 1/gain − 1."""
    centred = (code << block.extra_bits) - offset
    return centred + round_half_up(centred * gain, block.gain.fraction)


def weights(block: Weights, words: Mapping[str, int]) -> list[int]:
    """The coefficients of s, s² and so on in a channel's response, as far as the cascade's order.

    With power[p] = skew^p/p!, that of s^p is power[p] + droop·power[p − 2] + dispersion·power[p − 3].
    """
    skew = words["skew"]
    power, found = [1, skew], [skew]
    for p in range(2, len(block.outputs) + 1):
        power.append(round_half_up(power[p - 1] * skew * RECIPROCALS[p], block.power_shift(p)))
        products = [round_half_up(words[term] * power[k], shift) for term, k, shift in block.products(p)]
        found.append(power[p] + sum(products))
    return found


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


def limiter(output: Format, sample: int) -> tuple[int, bool]:
    """The output's word, and whether the sample had to be clamped to fit it."""
    corrected = saturate(sample, output)
    return corrected, corrected != sample
