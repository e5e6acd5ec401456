"""The weights of the second and higher derivatives."""

from collections.abc import Iterator

from amaranth import Module

from tiadc.fixed import signed_digits
from tiadc.spec.chopper.timing import MULTIPLY
from tiadc.spec.spectral import cascade
from tiadc.spec.spectral.timing import WEIGHT_SUM_BEATS, power_beats
from tiadc_rtl.arithmetic.pipeline import Pipeline, Term, Word
from tiadc_rtl.blocks.block import Block


class Weights(Block):
    """The weight of the p-th derivative is power[p] + droop·power[p − 2] + dispersion·power[p − 3], where
    power[p] is skew^p/p!. Each power and each product is rounded half up.
    """

    parameters: cascade.Weights

    def build(self, m: Module, p: Pipeline) -> None:
        columns = {name: self.lanes(name) for name in self.interface.inputs}
        for lane, words in enumerate(zip(*columns.values(), strict=True)):
            weights = self._weights(p, dict(zip(columns, words, strict=True)))
            for name, weight in zip(self.interface.outputs, weights, strict=True):
                m.d.comb += getattr(self, name)[lane].eq(weight.value)

    def _weights(self, p: Pipeline, words: dict[str, Word]) -> Iterator[Word]:
        block, skew = self.parameters, words["skew"]
        powers, ready = {1: skew}, {1: 0}  # and the beat on which each is there
        for order in range(2, len(block.outputs) + 1):
            product = p.multiply(powers[order - 1], p.delay(skew, ready[order - 1]))
            digits = [Term(product, sign, at) for sign, at in signed_digits(cascade.RECIPROCALS[order])]
            powers[order] = p.total(digits, power_beats(order) - MULTIPLY, block.power_shift(order))
            now = ready[order] = ready[order - 1] + power_beats(order)

            terms = [powers[order]]
            for name, k, shift in block.products(order):
                if k == 0:
                    terms.append(p.delay(words[name], now))
                else:
                    product = p.multiply(p.delay(words[name], ready[k]), powers[k])
                    terms.append(p.total([Term(product)], now - ready[k] - MULTIPLY, shift))
            total = p.total(map(Term, terms), WEIGHT_SUM_BEATS)
            yield p.delay(total, self.interface.latency - now - WEIGHT_SUM_BEATS)
