"""The `coefficients` block."""

from amaranth import Module, Mux
from amaranth.lib import data
from amaranth.lib.memory import Memory

from tiadc.fixed import BIT
from tiadc.spec.chopper import blocks
from tiadc.spec.chopper.timing import MULTIPLY, power_beats
from tiadc_rtl.arithmetic.pipeline import Pipeline, Term, Word, shape_of
from tiadc_rtl.blocks.block import Block


class Coefficients(Block):
    """Turns the skew estimate into the corrector's words, afresh on every beat.

    They are a row of a ROM, each tap's polynomial in the estimate, or in Farrow form the estimate's powers.
    Each power and each tap is rounded half up.
    """

    parameters: blocks.Coefficients

    def build(self, m: Module, p: Pipeline) -> None:
        sources = {"lut": self._lut, "calculated": self._calculated, "farrow": self._farrow}
        self.drive(m, "words", sources[self.parameters.source](m, p))

    def _lut(self, m: Module, p: Pipeline) -> list[Word]:
        table = self.parameters.table
        bits, mask = table.word.bits, (1 << table.word.bits) - 1
        rows = [
            sum((word & mask) << (bits * tap) for tap, word in enumerate(row))
            for row in table.values.tolist()
        ]
        m.submodules.rom = rom = Memory(shape=bits * table.words, depth=len(rows), init=rows)
        port = rom.read_port()
        m.d.comb += port.addr.eq(self.skew)
        # A block RAM's output has no reset, so it is masked until its first read.
        primed = p.register(1, BIT, "primed")
        row = data.ArrayLayout(shape_of(table.word), table.words)(port.data)
        taps = [p.register(Mux(primed.value, tap, 0), table.word, "tap") for tap in row]
        return [p.delay(tap, self.interface.latency - 2) for tap in taps]

    def _powers(self, p: Pipeline, beats: int) -> list[Word]:
        """skew, skew², …, all `beats` after the estimate."""
        skew, word = self.word("skew"), self.parameters.power
        powers = [skew]
        for order in range(1, self.parameters.order):
            product = p.multiply(powers[-1], p.delay(skew, power_beats(order)))
            rounded = p.total([Term(product)], power_beats(2) - MULTIPLY, word.fraction)
            powers.append(rounded)
        return [p.delay(power, beats - power_beats(order)) for order, power in enumerate(powers, 1)]

    def _farrow(self, m: Module, p: Pipeline) -> list[Word]:
        return self._powers(p, self.interface.latency)

    def _calculated(self, m: Module, p: Pipeline) -> list[Word]:
        table, beats = self.parameters.table, power_beats(self.parameters.order)
        powers = self._powers(p, beats)
        shift = self.parameters.shift
        return [
            p.constant_sum(zip(powers, constants, strict=True), self.interface.latency - beats, shift)
            for constants in table.values.T.tolist()
        ]
