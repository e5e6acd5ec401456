"""Saturation of the output."""

from amaranth import Module

from tiadc.fixed import BIT, Format
from tiadc_rtl.arithmetic.logic import overflows, saturate
from tiadc_rtl.arithmetic.pipeline import Pipeline
from tiadc_rtl.blocks.block import Block


class Limiter(Block):
    """Clamps each lane's sample to the output's word. `clamped` is high where that changed it."""

    parameters: Format

    def build(self, m: Module, p: Pipeline) -> None:
        output = self.parameters
        self.drive(m, "corrected", [p.register(saturate(each, output.bits), output) for each in self.samples])
        self.drive(m, "clamped", [p.register(overflows(each, output.bits), BIT) for each in self.samples])
