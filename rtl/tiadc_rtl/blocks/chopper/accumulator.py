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
    at most one of `adapt`, `undo` and `load` is high. Its five beats shift, limit, wait, add and clamp.
    """

    parameters: blocks.Accumulator

    def build(self, m: Module, p: Pipeline) -> None:
        loop, bounds = self.parameters, self.word("value").range
        bits, largest = loop.fraction_bits, Format(~loop.step_high, loop.step_high)
        half = Const(1 << (bits - 1), bits)
        value = Signal(shape_of(bounds), init=loop.initial, name="current")
        previous = Signal.like(value, name="previous")

        error = (self.word("error") << max(loop.alignment, 0)) >> max(-loop.alignment, 0)
        # Each input is held until the next `start`, so that no word needs a register just to wait.
        adapt, undo, load, loaded = (
            p.hold(getattr(self, name), self.format(name), self.start, f"{name}_held").value
            for name in ("adapt", "undo", "load", "loaded")
        )
        coarse = p.hold(error.value >> Cat(Const(0, 3), self.shift[3:]), error.range, self.start, "coarse")
        fine = coarse.value >> p.hold(self.shift[:3], Format.unsigned(3), self.start, "bits").value
        step = p.register(Mux(adapt, saturate(fine, largest.bits), 0), largest, "change").value
        base = Mux(load, Cat(half, loaded).as_signed(), Mux(undo, previous, value))
        moved = base + step if loop.direction > 0 else base - step
        total = p.register(moved, bounds.full + largest, "total").value

        whole = total.shift_right(bits)
        above, below = whole > loop.limit, whole < -loop.limit
        with m.If(p.delay(self.word("start"), 4).value):
            m.d.sync += [value.eq(Mux(above, bounds.high, Mux(below, bounds.low, total))), previous.eq(value)]
        m.d.comb += self.value.eq(value)
