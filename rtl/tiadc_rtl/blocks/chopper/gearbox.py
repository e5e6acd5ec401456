"""The `gearbox` block."""

from amaranth import Module, Mux, Signal

from tiadc.fixed import BIT, Format
from tiadc.spec.chopper import blocks
from tiadc.spec.chopper.loops import LOCK_REVERSALS, MAX_REVERSALS, MAX_RUN, NOISY_LOCK_REVERSALS, SHIFT
from tiadc_rtl.arithmetic.logic import bit_length, overflows
from tiadc_rtl.arithmetic.pipeline import Pipeline
from tiadc_rtl.blocks.block import Block


class Gearbox(Block):
    """Counts the reversals of one loop's error, to choose its step's `shift` and to say when it has `locked`.

    Inputs are read with `start`. A frame without `adapt` keeps the counts, but takes up `mu_shift`.
    """

    parameters: blocks.Gearbox

    def build(self, m: Module, p: Pipeline) -> None:
        period_bits, first_gear = self.parameters.period_bits, self.parameters.first_gear
        small_bits = self.parameters.small.bit_length()
        step = p.register(self.start & self.adapt, BIT, "step").value
        negative = p.register(self.error[-1], BIT, "negative").value
        small = p.register(~overflows(self.error, small_bits), BIT, "small").value

        reversals = Signal(range(MAX_REVERSALS + 1))
        run = Signal(range(MAX_RUN + 1))
        started, was_negative, locked = (Signal(name=name) for name in ("started", "was_negative", "lock"))
        with m.If(step):
            m.d.sync += [started.eq(1), was_negative.eq(negative)]
            with m.If(started & (negative != was_negative)):
                m.d.sync += run.eq(0)
                with m.If(reversals != MAX_REVERSALS):
                    m.d.sync += reversals.eq(reversals + 1)
                with m.If(Mux(small, reversals >= LOCK_REVERSALS, reversals >= NOISY_LOCK_REVERSALS)):
                    m.d.sync += locked.eq(1)
            with m.Elif(run != MAX_RUN):
                m.d.sync += run.eq(run + 1)
            with m.Else():
                m.d.sync += [reversals.eq(reversals >> 1), locked.eq(locked & small)]

        count = reversals.shift_left(1) | ((1 << first_gear) - 1) if first_gear else reversals
        gear = p.register(bit_length(count), Format(0, len(count)), "gear").value
        slowest = Mux(self.mu_shift > period_bits, self.mu_shift - period_bits, 0)
        limit = p.hold(slowest, SHIFT, self.start, "slowest").value
        done = p.delay(self.word("start"), 3).value
        padding = self.interface.latency - 4
        m.d.comb += [
            self.shift.eq(p.delay(p.hold(Mux(gear < limit, gear, limit), SHIFT, done), padding).value),
            self.locked.eq(p.delay(p.hold(locked, BIT, done), padding).value),
        ]
