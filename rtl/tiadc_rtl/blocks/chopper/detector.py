"""The `detector` block."""

from amaranth import Module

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
        matched = [p.earlier(chopped, lane, detector.delay) for lane in range(len(chopped))]

        def pairwise(values: list[Word], odd_sign: int, beats: int, shift: int) -> list[Word]:
            pairs = zip(values[::2], values[1::2], strict=True)
            return [p.total([Term(even), Term(odd, odd_sign)], beats, shift) for even, odd in pairs]

        products = [p.multiply(*factors) for factors in zip(matched, shifted, strict=True)]
        self.drive(m, "skew", pairwise(products, -1, latency - MULTIPLY, detector.shift))
        if "offset" in streams:
            self.drive(m, "offset", pairwise(matched, 1, latency, 0))
        wanted = {name: sign for name, sign in (("gain", -1), ("power", 1)) if name in streams}
        squares = [p.multiply(sample, sample) for sample in matched if wanted]
        for name, sign in wanted.items():
            self.drive(m, name, pairwise(squares, sign, latency - MULTIPLY, detector.shift))
