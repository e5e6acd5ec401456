"""The `monitor` block."""

from amaranth import Module

from tiadc.fixed import Format
from tiadc.spec.chopper import blocks
from tiadc_rtl.arithmetic.pipeline import Pipeline, Term
from tiadc_rtl.blocks.block import Block


class Monitor(Block):
    """Measures the raw codes for the guard, with one word for each pair of samples.

    `swing` is |x[n] − x[n−4]| and `slope` is |x[n] − x[n−2]|, summed over the channels that are read.
    `top` and `bottom` count the codes on each rail. All four are exact.
    """

    parameters: blocks.Monitor

    def build(self, m: Module, p: Pipeline) -> None:
        (channels, top_code), latency, codes = self.parameters, self.interface.latency, self.lanes("codes")
        evens = range(0, len(codes), 2)

        def distance(lane: int, lag: int) -> Term:
            change = p.total([Term(codes[lane]), Term(p.earlier(codes, lane, lag), -1)], latency - channels)
            return Term(p.register(abs(change.value), Format(0, change.high), "distance"))

        for name, lag in (("swing", 4), ("slope", 2)):
            pairs = [[distance(lane + channel, lag) for channel in range(channels)] for lane in evens]
            self.drive(m, name, [p.total(terms, channels - 1) for terms in pairs])
        for name, rail in (("top", top_code), ("bottom", ~top_code)):
            hits = [(codes[lane].value == rail) + (codes[lane + 1].value == rail) for lane in evens]
            self.drive(m, name, [p.delay(p.register(hit, self.format(name)), latency - 1) for hit in hits])
