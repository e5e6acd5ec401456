"""The `guard` block."""

from functools import partial

from amaranth import Cat, Const, Module, Mux, Signal, Value

from tiadc.fixed import BIT
from tiadc.spec.chopper import blocks
from tiadc.spec.chopper.loops import CLEAN_WINDOWS, HYSTERESIS_SHIFT, QUARTER_RATE_SHIFT
from tiadc_rtl.arithmetic.pipeline import Pipeline, Word
from tiadc_rtl.blocks.block import Block


class Guard(Block):
    """Decides whether a frame adapts, from its window's levels and the controls.

    Inputs are read with `start`. `faults` is weak, clipped and quarter-rate, from the lowest bit. `undo`
    marks a fault just after a step. Freeze, bypass and load each forbid both `adapt` and `undo`.
    """

    parameters: blocks.Guard

    def build(self, m: Module, p: Pipeline) -> None:
        start, freeze, bypass, load = (
            p.delay(self.word(name), self.interface.latency - 1).value
            for name in ("start", "freeze", "bypass", "load")
        )
        faults = self._faults(m, p, start) if self.parameters.enabled else Const(0)
        settling, running = self.parameters.settling, ~(freeze | bypass | load)
        wait = Signal(range(settling + 2), init=settling + 1)
        with m.If(start):
            m.d.sync += [
                self.adapt.eq(running & ~faults.any() & (wait == 0)),
                self.undo.eq(running & faults.any() & self.adapt),
                self.faults.eq(faults),
            ]
            with m.If(bypass):
                m.d.sync += wait.eq(settling + 1)
            with m.Elif(load | faults.any()):
                m.d.sync += wait.eq(settling)
            with m.Elif(wait != 0):
                m.d.sync += wait.eq(wait - 1)

    def _test(self, p: Pipeline, condition: Value, name: str) -> Value:
        return p.delay(p.register(condition, BIT, name), self.interface.latency - 2).value

    def _clipped(self, m: Module, p: Pipeline, start: Value) -> Value:
        guard, rails = self.parameters, (self.top_sum, self.bottom_sum)
        both = Cat(count > guard.both_rails_limit for count in rails).all()
        either = Cat(count > guard.one_rail_limit for count in rails).any()
        slightly = Cat(count > guard.wary_limit for count in rails).any()

        # Counted on the beat after the decision, when `adapt` shows it.
        touched = p.delay(Word.of(self._test(p, Cat(rails).any(), "touched"), BIT), 1).value
        clean = Signal(range(CLEAN_WINDOWS + 1))
        wary = clean == CLEAN_WINDOWS
        with m.If(p.delay(Word.of(start, BIT), 1).value & ~wary):
            m.d.sync += clean.eq(Mux(self.adapt & ~touched, clean + 1, 0))
        return self._test(p, both | either, "clipped") | (wary & self._test(p, slightly, "slightly_clipped"))

    def _faults(self, m: Module, p: Pipeline, start: Value) -> Value:
        test = partial(self._test, p)
        guard, threshold = self.parameters, self.threshold
        level = self.swing_sum.shift_right(guard.threshold_shift)
        reaches = test(level >= threshold, "reaches")
        stays = test(level + threshold.shift_right(HYSTERESIS_SHIFT) >= threshold, "stays")
        active = Signal()
        now_active = Mux(active, stays, reaches)
        with m.If(start):
            m.d.sync += active.eq(now_active)

        weak = ~now_active
        if guard.least_power:
            weak |= test(self.power_sum < guard.least_power, "empty_band")
        quarter_rate = self.swing_sum < self.slope_sum.shift_right(QUARTER_RATE_SHIFT)
        return Cat(weak, self._clipped(m, p, start), test(quarter_rate, "quarter_rate"))
