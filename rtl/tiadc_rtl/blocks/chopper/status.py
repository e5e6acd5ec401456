"""Publishes a frame's estimates and flags together, and the estimates that the datapath applies."""

from amaranth import Cat, Module, Mux, Signal

from tiadc_rtl.arithmetic.pipeline import Pipeline, shape_of
from tiadc_rtl.blocks.block import Block


class Status(Block):
    def build(self, m: Module, p: Pipeline) -> None:
        at_limit = []
        for name, loop in self.spec.loops.estimators.items():
            new = getattr(self, f"new_{name}")
            estimate = new.shift_right(loop.fraction_bits)
            initial = loop.midpoint(self.spec.loops.initial[name])
            shown = Signal(shape_of(loop.accumulator), init=initial, name=f"shown_{name}")
            m.d.comb += [
                getattr(self, f"{name}_acc").eq(shown),
                getattr(self, name).eq(shown[loop.fraction_bits :]),
            ]
            with m.If(self.start):
                m.d.sync += [
                    shown.eq(new),
                    getattr(self, f"applied_{name}").eq(Mux(self.bypass, 0, estimate)),
                ]
            at_limit += [estimate == loop.estimate.low, estimate == loop.estimate.high]

        # In the order of `tiadc.Flag`.
        sticky = Cat(self.saturated, Cat(at_limit).any()) | Mux(self.clear, 0, self.flags[:2])
        with m.If(self.start):
            m.d.sync += self.flags.eq(Cat(sticky, self.locked, ~self.adapt, self.faults))
