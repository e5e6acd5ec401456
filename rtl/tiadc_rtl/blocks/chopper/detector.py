"""The `detector` block."""

from collections.abc import Iterator

from amaranth import Module

from tiadc.fixed import Format
from tiadc.spec.chopper import blocks
from tiadc.spec.chopper.timing import MULTIPLY
from tiadc_rtl.arithmetic.pipeline import Pipeline, Term, Word
from tiadc_rtl.blocks.block import Block


class Detector(Block):
    """Gives the errors of skew, offset and gain, and the power, with one word for each pair of samples.

    `shifted` is the Hilbert filter's answer to `chopped`, on the same beat. Products are summed over the pair
    and then rounded half up. A pair takes two multipliers for skew, and two more that gain and power share.
    """

    parameters: blocks.Detector

    def build(self, m: Module, p: Pipeline) -> None:
        detector, streams, latency = self.parameters, self.interface.outputs, self.interface.latency
        chopped, shifted = self.lanes("chopped"), self.lanes("shifted")
        # The spare beat comes before the multipliers, where words are narrow and a DSP block has registers.
        lanes, spare = len(chopped), latency - MULTIPLY - 1
        matched, shifted = p.lagged(chopped, detector.delay + spare * lanes), p.lagged(shifted, spare * lanes)

        def pairwise(products: list[Word], odd_sign: int) -> Iterator[Word]:
            half = (1 << detector.shift) >> 1
            for even, odd in zip(products[::2], products[1::2], strict=True):
                total = even.value + odd.value if odd_sign > 0 else even.value - odd.value
                word = even.range + odd.range.scaled(odd_sign) + Format(half, half)
                yield p.register(total + half, word, "pair") >> detector.shift

        products = [p.multiply(*factors) for factors in zip(matched, shifted, strict=True)]
        self.drive(m, "skew", pairwise(products, -1))
        if "offset" in streams:
            beats, lag = divmod(detector.delay, lanes)
            terms = [Term(sample) for sample in p.lagged(chopped, lag)]
            self.drive(
                m, "offset", [p.total(terms[at : at + 2], latency + beats) for at in range(0, lanes, 2)]
            )
        wanted = {name: sign for name, sign in (("gain", -1), ("power", 1)) if name in streams}
        squares = [p.multiply(sample, sample) for sample in matched if wanted]
        for name, sign in wanted.items():
            self.drive(m, name, pairwise(squares, sign))
