"""The `status` block."""

from amaranth import Cat, Module, Mux, Signal

from tiadc.spec.chopper import blocks
from tiadc_rtl.arithmetic.pipeline import Pipeline
from tiadc_rtl.blocks.block import Block


class Status(Block):
    """Publishes a frame's estimates and flags together, and the estimates that the datapath applies.

    Inputs are read with `start`. In `bypass` the applied estimates are zero, and the published ones stay.
    A sticky flag whose cause is still there survives `clear`.
    """

    parameters: dict[str, blocks.Accumulator]

    def build(self, m: Module, p: Pipeline) -> None:
        at_limit = []
        for name, loop in self.parameters.items():
            new = getattr(self, f"new_{name}")
            estimate = new.shift_right(loop.fraction_bits)
            shown = Signal(new.shape(), init=loop.initial, name=f"shown_{name}")
            m.d.comb += [
                getattr(self, f"{name}_acc").eq(shown),
                getattr(self, name).eq(shown[loop.fraction_bits :]),
            ]
            with m.If(self.start):
                m.d.sync += [
                    shown.eq(new),
                    getattr(self, f"applied_{name}").eq(Mux(self.bypass, 0, estimate)),
                ]
            at_limit += [estimate == -loop.limit, estimate == loop.limit]

        # In the order of `tiadc.Flag`.
        sticky = Cat(self.saturated, Cat(at_limit).any()) | Mux(self.clear, 0, self.flags[:2])
        with m.If(self.start):
            m.d.sync += self.flags.eq(Cat(sticky, self.locked, ~self.adapt, self.faults))
