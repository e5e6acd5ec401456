"""Offset and gain correction of the odd lanes."""

from amaranth import Module

from tiadc.spec.chopper.datapath import TRIM_BITS
from tiadc.spec.chopper.timing import MULTIPLY
from tiadc_rtl.arithmetic.pipeline import Pipeline, Term, Word
from tiadc_rtl.blocks.block import Block


class Trim(Block):
    def build(self, m: Module, p: Pipeline) -> None:
        latency, loop = self.interface.latency, self.spec.loop
        offset = [Term(self.word("offset"), sign=-1)] if loop.offset else []
        gain = p.delay(self.word("gain"), 1) if loop.gain else None

        def corrected(code: Word) -> Word:
            centred = p.total([Term(code, shift=TRIM_BITS), *offset], 1)
            if gain is None:
                return p.delay(centred, latency - 1)
            fraction = self.spec.datapath.estimates["gain"].fraction
            terms = [Term(p.multiply(centred, gain)), p.rounding_term(centred, MULTIPLY, fraction, fraction)]
            return p.total(terms, latency - 1 - MULTIPLY, fraction, rounding=False)

        codes = enumerate(self.lanes("codes"))
        trimmed = [
            corrected(code) if lane % 2 else p.delay(code, latency) << TRIM_BITS for lane, code in codes
        ]
        self.drive(m, "trimmed", trimmed)
