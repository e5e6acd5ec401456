"""One loop's estimate. Its five beats: shift twice, limit the step, add, clamp."""

from amaranth import Cat, Const, Module, Mux, Signal

from tiadc_rtl.arithmetic.logic import saturate
from tiadc_rtl.arithmetic.pipeline import Pipeline, shape_of
from tiadc_rtl.blocks.block import Block


class Accumulator(Block):
    def build(self, m: Module, p: Pipeline) -> None:
        loop = self.spec.loops.estimators[self.interface.variant]
        bounds, bits = loop.accumulator, loop.fraction_bits
        half = Const(1 << bits - 1, bits)
        initial = loop.midpoint(self.spec.loops.initial[loop.name])
        value, previous = Signal(shape_of(bounds), init=initial), Signal(shape_of(bounds), init=initial)

        error = self.word("error") << max(loop.alignment, 0) >> max(-loop.alignment, 0)
        shifted = p.shift_right(error, self.word("shift")).value
        adapt, undo, load, loaded = (
            p.delay(self.word(name), 2).value for name in ("adapt", "undo", "load", "loaded")
        )
        step = p.register(Mux(adapt, saturate(shifted, loop.step.bits), 0), loop.step, "step").value
        kept = Mux(undo, previous, value)
        base = p.register(Mux(load, Cat(half, loaded).as_signed(), kept), bounds.full, "base").value
        moved = base + step if loop.direction > 0 else base - step
        total = p.register(moved, self.spec.formats[f"{loop.name}.total"], "total").value

        whole = total.shift_right(bits)
        above, below = whole > loop.estimate.high, whole < loop.estimate.low
        with m.If(p.delay(self.word("start"), 4).value):
            m.d.sync += [value.eq(Mux(above, bounds.high, Mux(below, bounds.low, total))), previous.eq(value)]
        m.d.comb += self.value.eq(value)
