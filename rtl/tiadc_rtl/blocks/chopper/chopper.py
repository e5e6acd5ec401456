"""The `chopper` block."""

from amaranth import Module

from tiadc_rtl.arithmetic.pipeline import Pipeline, Term
from tiadc_rtl.blocks.block import Block


class Chopper(Block):
    """chopped[n] = (−1)^n·samples[n], which negates the odd lanes."""

    def build(self, m: Module, p: Pipeline) -> None:
        terms = [Term(sample, -1 if lane % 2 else 1) for lane, sample in enumerate(self.lanes("samples"))]
        self.drive(m, "chopped", [p.total([term], self.interface.latency) for term in terms])
