"""Shifts a window's error by the length of its power."""

from amaranth import Module

from tiadc.fixed import Format
from tiadc_rtl.arithmetic.logic import bit_length, saturate
from tiadc_rtl.arithmetic.pipeline import Pipeline
from tiadc_rtl.blocks.block import Block


class Normaliser(Block):
    def build(self, m: Module, p: Pipeline) -> None:
        scaling = self.spec.loops.estimators[self.interface.variant].normalisation
        if scaling is None:
            raise ValueError("only fast acquisition has a normaliser")
        error, beats = self.word("error_sum") >> scaling.shift, 1
        if scaling.power_shift is not None:
            power = self.power_sum[scaling.power_shift :]
            length = p.register(bit_length(power), Format(0, len(power)), "length")
            error, beats = p.shift_right(p.delay(error, 1), length), 4
        saturated = p.register(saturate(error.value, scaling.output.bits), scaling.output)
        m.d.comb += self.error.eq(p.delay(saturated, self.interface.latency - beats).value)
