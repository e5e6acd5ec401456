"""One stage's constant filters."""

from amaranth import Module

from tiadc.spec.spectral.cascade import Stage
from tiadc_rtl.arithmetic.pipeline import Pipeline
from tiadc_rtl.blocks.block import Block


class Differentiator(Block):
    """The derivatives of the stream, each from a constant FIR of shifts and adders, rounded half up.

    Beside the latency, they all lag by half the longest filter.
    """

    parameters: Stage

    def build(self, m: Module, p: Pipeline) -> None:
        stage, samples = self.parameters, self.lanes("samples")
        for each in stage.filters:
            for lane, output in enumerate(getattr(self, each.name)):
                weighted = [(p.earlier(samples, lane, lag), weight) for lag, weight in each.taps(stage.delay)]
                m.d.comb += output.eq(p.constant_sum(weighted, self.interface.latency, each.shift).value)
