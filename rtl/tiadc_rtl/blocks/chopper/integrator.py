"""The `integrator` block."""

from amaranth import Module, Mux, Signal

from tiadc.fixed import BIT, Format
from tiadc.spec.chopper import blocks
from tiadc.spec.chopper.loops import Window
from tiadc_rtl.arithmetic.pipeline import Pipeline, Term, Word, shape_of
from tiadc_rtl.blocks.block import Block


class Integrator(Block):
    """Sums each stream over a window of one frame, and holds the sum for the next frame.

    Sums are exact. The triangular taper needs no multiplier: it is the running sum, summed again, with a
    minus sign through the first half of the window.
    """

    parameters: blocks.Integrator

    def build(self, m: Module, p: Pipeline) -> None:
        windows, beats, origin = self.parameters
        position = Signal(range(beats), init=-origin % beats)
        m.d.sync += position.eq(position + 1)
        self._first = Word.of(position == 0, BIT)
        self._early = Word.of(~position[-1], BIT)
        self._last = Word.of(position.all(), BIT)

        for name in self.interface.inputs:
            window, lanes = windows[name], self.lanes(name)
            running = (
                self._tapered(m, p, window, lanes) if window.tapered else self._plain(m, p, window, lanes)
            )
            done = p.delay(self._last, self.interface.latency - 1)
            m.d.comb += getattr(self, f"{name}_sum").eq(p.hold(running.value, window.sum, done.value).value)

    def _running(self, m: Module, p: Pipeline, lanes: list[Word], pairs: int, beats: int) -> Word:
        """The sum since the window began, `beats` after the last beat in it."""
        beat = p.total(map(Term, lanes), beats - 1)
        word = lanes[0].range.scaled(pairs)
        running = Signal(shape_of(word))
        m.d.sync += running.eq(Mux(p.delay(self._first, beats - 1).value, 0, running) + beat.value)
        return Word.of(running, word)

    def _plain(self, m: Module, p: Pipeline, window: Window, lanes: list[Word]) -> Word:
        return self._running(m, p, lanes, window.pairs, self.interface.latency - 1)

    def _tapered(self, m: Module, p: Pipeline, window: Window, lanes: list[Word]) -> Word:
        beats = self.interface.latency - 3
        if len(lanes) == 1:
            added = self._running(m, p, lanes, window.pairs, beats + 1).value
        else:
            running = self._running(m, p, lanes, window.pairs, beats)
            # The running sums after each of the beat's pairs, added up.
            moment = p.constant_sum(zip(lanes, range(len(lanes)), strict=True), beats)
            added = p.total([Term(running, shift=len(lanes).bit_length() - 1), Term(moment, -1)], 1).value

        # It swings further in mid-window than it can end.
        word = Format.within(window.stream.peak * window.pairs**2)
        tapered = Signal(shape_of(word))
        first, early = (p.delay(mark, beats + 1).value for mark in (self._first, self._early))
        m.d.sync += tapered.eq(Mux(first, 0, tapered) + Mux(early, ~added, added) + early)
        return Word.of(tapered, word)
