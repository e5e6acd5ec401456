"""The error streams: two multipliers a pair for skew, and two more that gain and power share."""

from amaranth import Module

from tiadc.spec.chopper.timing import MULTIPLY
from tiadc_rtl.arithmetic.pipeline import Pipeline, Term, Word
from tiadc_rtl.blocks.block import Block


class Detector(Block):
    def build(self, m: Module, p: Pipeline) -> None:
        path, latency = self.spec.datapath, self.interface.latency
        chopped, shifted = self.lanes("chopped"), self.lanes("shifted")
        matched = [p.earlier(chopped, lane, path.hilbert_delay) for lane in range(len(chopped))]

        def pairwise(values: list[Word], odd_sign: int, beats: int, shift: int) -> list[Word]:
            pairs = zip(values[::2], values[1::2], strict=True)
            return [p.total([Term(even), Term(odd, odd_sign)], beats, shift) for even, odd in pairs]

        products = [p.multiply(*factors) for factors in zip(matched, shifted, strict=True)]
        self.drive(m, "skew", pairwise(products, -1, latency - MULTIPLY, path.error_shift))
        if "offset" in path.errors:
            self.drive(m, "offset", pairwise(matched, 1, latency, 0))
        wanted = {name: sign for name, sign in (("gain", -1), ("power", 1)) if name in path.errors}
        squares = [p.multiply(sample, sample) for sample in matched if wanted]
        for name, sign in wanted.items():
            self.drive(m, name, pairwise(squares, sign, latency - MULTIPLY, path.error_shift))
