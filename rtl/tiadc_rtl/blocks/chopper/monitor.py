"""The input's swing, slope and rail counts, for the guard."""

from amaranth import Module

from tiadc_rtl.arithmetic.pipeline import Pipeline, Term
from tiadc_rtl.blocks.block import Block


class Monitor(Block):
    def build(self, m: Module, p: Pipeline) -> None:
        path, latency, codes = self.spec.datapath, self.interface.latency, self.lanes("codes")
        evens = range(0, len(codes), 2)
        for name, lag in (("swing", 4), ("slope", 2)):
            changes = [
                p.total([Term(codes[lane]), Term(p.earlier(codes, lane, lag), -1)], latency - 1)
                for lane in evens
            ]
            self.drive(m, name, [p.register(abs(change.value), path.levels[name]) for change in changes])
        for name, rail in (("top", path.input.high), ("bottom", path.input.low)):
            hits = [(codes[lane].value == rail) + (codes[lane + 1].value == rail) for lane in evens]
            self.drive(m, name, [p.delay(p.register(hit, path.levels[name]), latency - 1) for hit in hits])
