"""The `accumulator` block."""

from amaranth import Cat, Const, Module, Mux, Signal

from tiadc.fixed import Format
from tiadc.spec.chopper import blocks
from tiadc_rtl.arithmetic.logic import saturate
from tiadc_rtl.arithmetic.pipeline import Pipeline, shape_of
from tiadc_rtl.blocks.block import Block


class Accumulator(Block):
    """Holds one estimate: value ← value ± error·2^-shift, or an undo of the last step, or a load.

    The step is rounded down. It and the sum saturate, and so does a load. Inputs are read with `start`, and
    at most one of `adapt`, `undo` and `load` is high. Its five beats shift twice, limit, add and clamp.
    """

    parameters: blocks.Accumulator

    def build(self, m: Module, p: Pipeline) -> None:
        loop, bounds = self.parameters, self.word("value").range
        bits, largest = loop.fraction_bits, Format(~loop.step_high, loop.step_high)
        half = Const(1 << (bits - 1), bits)
        value = Signal(shape_of(bounds), init=loop.initial, name="current")
        previous = Signal.like(value, name="previous")

        error = (self.word("error") << max(loop.alignment, 0)) >> max(-loop.alignment, 0)
        shifted = p.shift_right(error, self.word("shift")).value
        adapt, undo, load, loaded = (
            p.delay(self.word(name), 2).value for name in ("adapt", "undo", "load", "loaded")
        )
        step = p.register(Mux(adapt, saturate(shifted, largest.bits), 0), largest, "step").value
        kept = Mux(undo, previous, value)
        base = p.register(Mux(load, Cat(half, loaded).as_signed(), kept), bounds.full, "base").value
        moved = base + step if loop.direction > 0 else base - step
        total = p.register(moved, bounds.full + largest, "total").value

        whole = total.shift_right(bits)
        above, below = whole > loop.limit, whole < -loop.limit
        with m.If(p.delay(self.word("start"), 4).value):
            m.d.sync += [value.eq(Mux(above, bounds.high, Mux(below, bounds.low, total))), previous.eq(value)]
        m.d.comb += self.value.eq(value)
