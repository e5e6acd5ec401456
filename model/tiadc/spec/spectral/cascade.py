"""The corrector in fixed point: its filters' taps, and the worst-case range of every word in it."""

import math
from dataclasses import dataclass

import numpy as np

from tiadc.design.differentiator import differentiator
from tiadc.errors import SpecError
from tiadc.fixed import Format
from tiadc.spec.keys import Settings
from tiadc.spec.spectral.budget import TERM_ORDERS, Budget
from tiadc.spec.spectral.defaults import derived_taps, gain_limit, word_bits

DERIVATIVES = ("first", "second", "third", "fourth", "fifth")
RECIPROCAL_FRACTION = 10
RECIPROCALS = (0, 1024, 512, 341, 256, 205)  # 1/p, with that many fraction bits
LEAST_SAMPLE_FRACTION = 2
ABSENT = Format(0, 0)


@dataclass(frozen=True)
class Derivative:
    """Σ h[k]·x[n + k] for k from −reach to reach, rounded half up to `output`.

    `half` is h[0] to h[reach]. h[−k] is −h[k] for an odd order, and h[k] for an even one.
    """

    order: int
    half: tuple[int, ...]
    tap_fraction: int
    sum: Format
    output: Format

    @property
    def name(self) -> str:
        return DERIVATIVES[self.order - 1]

    @property
    def reach(self) -> int:
        return len(self.half) - 1

    @property
    def shift(self) -> int:
        return self.sum.fraction - self.output.fraction

    def taps(self, delay: int) -> list[tuple[int, int]]:
        """The (lag, weight) of the causal filter whose centre is at lag `delay`."""
        past = [(delay + k, (-1) ** self.order * weight) for k, weight in enumerate(self.half) if k]
        future = [(delay - k, weight) for k, weight in enumerate(self.half)]
        return sorted((lag, weight) for lag, weight in future + past if weight)


@dataclass(frozen=True)
class Stage:
    """trimmed − Σ weight·derivative, over the derivatives of `input`, rounded half up to `output`."""

    input: Format
    filters: tuple[Derivative, ...]
    sum: Format
    output: Format
    alignment: int  # the left shift that puts a trimmed sample on the sum's scale
    weight_fractions: tuple[int, ...]

    @property
    def delay(self) -> int:
        return max(each.reach for each in self.filters)

    def product_alignment(self, each: Derivative) -> int:
        """The left shift that puts weight·derivative on the sum's scale."""
        return self.sum.fraction - self.weight_fractions[each.order - 1] - each.output.fraction

    @property
    def shift(self) -> int:
        return self.sum.fraction - self.output.fraction


@dataclass(frozen=True)
class Trim:
    input: Format
    centred: Format  # a code less its offset
    gain: Format
    output: Format

    @property
    def extra_bits(self) -> int:
        return self.centred.fraction - self.input.fraction


@dataclass(frozen=True)
class Weights:
    """The words on the way from a channel's estimates to the weights of its derivatives."""

    powers: tuple[Format, ...]  # skew^p/p!, from p = 0
    terms: tuple[tuple[str, int, Format], ...]  # droop and dispersion, where they exist, with their orders
    outputs: tuple[Format, ...]  # the weight of x′, of x″, and so on

    def power_shift(self, order: int) -> int:
        """Bits dropped from powers[order − 1]·skew·RECIPROCALS[order]."""
        exact = self.powers[order - 1].fraction + self.powers[1].fraction + RECIPROCAL_FRACTION
        return exact - self.powers[order].fraction

    def products(self, order: int) -> list[tuple[str, int, int]]:
        """Each term in this order's weight, the power that multiplies it, and the bits then dropped."""
        return [
            (
                name,
                order - own,
                word.fraction + self.powers[order - own].fraction - self.powers[order].fraction,
            )
            for name, own, word in self.terms
            if own <= order
        ]


@dataclass(frozen=True)
class Cascade:
    channels: int
    estimates: dict[str, Format]
    trim: Trim
    weights: Weights
    stages: tuple[Stage, ...]
    output: Format

    @property
    def group_delay(self) -> int:
        return sum(stage.delay for stage in self.stages)

    @property
    def coarse_shift(self) -> int:
        """Bits that the first stage's filters drop from a trimmed sample, rounding down."""
        return self.trim.output.fraction - self.stages[0].input.fraction

    @property
    def words(self) -> dict[str, Format]:
        """Every format by name."""
        words = {"input": self.trim.input, **self.estimates, "trimmed": self.trim.output}
        words["trimmed.product"] = self.trim.centred * self.trim.gain
        words |= {
            f"weight.{name}": word for name, word in zip(DERIVATIVES, self.weights.outputs, strict=False)
        }
        for index, stage in enumerate(self.stages):
            words[f"stage{index}.input"] = stage.input
            for each in stage.filters:
                words |= {f"stage{index}.{each.name}.sum": each.sum, f"stage{index}.{each.name}": each.output}
            words |= {f"stage{index}.sum": stage.sum, f"stage{index}": stage.output}
        return words | {"output": self.output}


def _word(limit: float, bits: int) -> Format:
    """The finest word of `bits` that reaches ±limit."""
    fraction = bits - word_bits(limit, 0)
    return Format.within(min(math.ceil(limit * 2**fraction), Format.word(bits).high), fraction)


def _estimates(settings: Settings, budget: Budget) -> dict[str, Format]:
    keys, loop = settings.corrector, settings.loop
    words = {"skew": _word(budget.skew, keys.skew_bits)}
    if loop.offset:
        limit = math.ceil(loop.offset_range * 2**keys.trim_bits)
        words["offset"] = Format.within(limit, settings.adc.bits - 1 + keys.trim_bits)
    if loop.gain:
        words["gain"] = _word(gain_limit(settings), keys.gain_bits)
    for name, limit in (("droop", budget.droop), ("dispersion", budget.dispersion)):
        if limit:
            words[name] = _word(limit, keys.term_bits)
    return words


def _trim(settings: Settings, estimates: dict[str, Format]) -> Trim:
    source, gain = Format.word(settings.adc.bits, settings.adc.bits - 1), estimates.get("gain", ABSENT)
    centred = source.rounded(source.fraction + settings.corrector.trim_bits) - estimates.get("offset", ABSENT)
    return Trim(source, centred, gain, centred + (centred * gain).rounded(centred.fraction))


def _weights(estimates: dict[str, Format], budget: Budget, highest: int) -> Weights:
    skew = estimates["skew"]
    terms = tuple((name, own, estimates[name]) for name, own in TERM_ORDERS.items() if name in estimates)
    powers, outputs = [Format(1, 1), skew], [skew]
    for order in range(2, highest + 1):
        fraction = next(
            (word.fraction for _, own, word in terms if own == order), budget.word_fraction(order)
        )
        powers.append((powers[-1] * skew).scaled(RECIPROCALS[order], RECIPROCAL_FRACTION).rounded(fraction))
        products = [(word * powers[order - own]).rounded(fraction) for _, own, word in terms if own <= order]
        outputs.append(sum(products, powers[-1]))
    return Weights(tuple(powers), terms, tuple(outputs))


def _length(settings: Settings, budget: Budget, order: int, earlier: int) -> int:
    """Three filters have a key each. The others are as long as they need, and no longer than those."""
    keys = settings.corrector
    chosen = {(1, 0): keys.taps, (1, 1): keys.early_taps, (2, 0): keys.term_taps}
    longest = keys.early_taps if earlier else keys.taps
    return chosen.get((order, earlier)) or derived_taps(budget, order, earlier, longest)


def _derivative(settings: Settings, budget: Budget, order: int, earlier: int, source: Format) -> Derivative:
    keys, reach = settings.corrector, _length(settings, budget, order, earlier) // 2
    ideal = np.array(differentiator(budget.band, order, reach)[0])
    fraction = keys.coef_bits - word_bits(np.abs(ideal).max(), 0)
    if (order, earlier) != (1, 0):
        fraction = max(min(fraction, budget.tap_fraction(order, earlier, reach)), 0)
    elif fraction < 0:
        raise SpecError(
            f"corrector.coef_bits = {keys.coef_bits} is too short to hold these filters. Lengthen it."
        )
    half = Format.within(Format.word(keys.coef_bits).high, fraction).quantise(ideal).tolist()
    peak = (2 * sum(map(abs, half)) - abs(half[0])) * source.peak
    exact = Format.within(peak, source.fraction + fraction)
    finer = keys.derivative_bits - 1 - budget.derivative_fraction(1, 0)
    kept = min(max(budget.derivative_fraction(order, earlier) + finer, 0), exact.fraction)
    return Derivative(order, tuple(half), fraction, exact, exact.rounded(kept))


def _stages(settings: Settings, budget: Budget, trimmed: Format, weights: Weights) -> tuple[Stage, ...]:
    keys = settings.corrector

    def sample_fraction(earlier: int) -> int:
        fraction = keys.sample_bits - 1 + budget.sample_fraction(earlier) - budget.sample_fraction(0)
        return min(max(fraction, LEAST_SAMPLE_FRACTION), trimmed.fraction)

    dropped = trimmed.fraction - sample_fraction(keys.stages - 1)
    source = Format(trimmed.low >> dropped, trimmed.high >> dropped, trimmed.fraction - dropped)
    stages = []
    for earlier in reversed(range(keys.stages)):
        orders = [p for p in range(1, keys.order + 1) if p == 1 or not earlier or budget.needs(p, earlier)]
        filters = tuple(_derivative(settings, budget, order, earlier, source) for order in orders)
        fraction = sample_fraction(earlier - 1) if earlier else settings.stream.output_bits - 1
        exact = trimmed.rounded(max(fraction, trimmed.fraction))
        for each in filters:
            exact -= weights.outputs[each.order - 1] * each.output
        alignment, fractions = exact.fraction - trimmed.fraction, tuple(w.fraction for w in weights.outputs)
        stages.append(Stage(source, filters, exact, exact.rounded(fraction), alignment, fractions))
        source = stages[-1].output
    return tuple(stages)


def make_cascade(settings: Settings) -> Cascade:
    budget, output_bits = Budget.of(settings), settings.stream.output_bits
    estimates = _estimates(settings, budget)
    trim, weights = _trim(settings, estimates), _weights(estimates, budget, settings.corrector.order)
    stages = _stages(settings, budget, trim.output, weights)
    output = Format.word(output_bits, output_bits - 1)
    return Cascade(settings.adc.channels, estimates, trim, weights, stages, output)
