"""Delays `tlast` and `tuser` by the core's latency, so that they come out with their samples."""

from typing import Any

from amaranth import EnableInserter, Module
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from tiadc.fixed import Format
from tiadc_rtl.arithmetic.pipeline import Pipeline, Word


class SideBand(wiring.Component):
    """Zeros come out until the first marks have passed through."""

    def __init__(self, bits: int, latency: int) -> None:
        self.latency = latency
        super().__init__({"step": In(1), "marks": In(bits), "marks_later": Out(bits)})

    def elaborate(self, platform: Any) -> Any:
        m = Module()
        marks = Word.of(self.marks, Format.unsigned(len(self.marks)))
        m.d.comb += self.marks_later.eq(Pipeline(m).delay(marks, self.latency).value)
        return EnableInserter(self.step)(m)
