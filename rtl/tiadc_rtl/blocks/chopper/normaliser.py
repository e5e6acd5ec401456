"""The `normaliser` block."""

from amaranth import Module

from tiadc.fixed import Format
from tiadc.spec.chopper import loops
from tiadc_rtl.arithmetic.logic import bit_length, saturate
from tiadc_rtl.arithmetic.pipeline import Pipeline
from tiadc_rtl.blocks.block import Block


class Normaliser(Block):
    """Divides a window's error by its power, to a power of two, or for the offset loop by a constant.

    The quotient is rounded down, and saturates.
    """

    parameters: loops.Normaliser

    def build(self, m: Module, p: Pipeline) -> None:
        scaling, output = self.parameters, self.format("error")
        error, beats = self.word("error_sum") >> scaling.shift, 1
        if scaling.by_power:
            power = self.power_sum[scaling.power_shift :]
            length = p.register(bit_length(power), Format(0, len(power)), "length")
            error, beats = p.shift_right(p.delay(error, 1), length, output.bits), 4
        saturated = p.register(saturate(error.value, output.bits), output)
        m.d.comb += self.error.eq(p.delay(saturated, self.interface.latency - beats).value)
