"""The `trim` block."""

from amaranth import Module

from tiadc.spec.chopper import blocks
from tiadc.spec.chopper.timing import MULTIPLY
from tiadc_rtl.arithmetic.pipeline import Pipeline, Term, Word
from tiadc_rtl.blocks.block import Block


class Trim(Block):
    """Corrects offset and gain: an odd lane becomes (code − offset)·(1 + gain), rounded half up.

    Even lanes only gain bits. A code meets the estimates of its own beat, and nothing saturates.
    """

    parameters: blocks.Trim

    def build(self, m: Module, p: Pipeline) -> None:
        latency, inputs = self.interface.latency, self.interface.inputs
        extra_bits, fraction = self.parameters
        offset = [Term(self.word("offset"), sign=-1)] if "offset" in inputs else []
        gain = p.delay(self.word("gain"), 1) if "gain" in inputs else None

        def corrected(code: Word) -> Word:
            centred = p.total([Term(code, shift=extra_bits), *offset], 1)
            if gain is None:
                return p.delay(centred, latency - 1)
            terms = [Term(p.multiply(centred, gain)), p.rounding_term(centred, MULTIPLY, fraction, fraction)]
            return p.total(terms, latency - 1 - MULTIPLY, fraction, rounding=False)

        codes = enumerate(self.lanes("codes"))
        trimmed = [
            corrected(code) if lane % 2 else p.delay(code, latency) << extra_bits for lane, code in codes
        ]
        self.drive(m, "trimmed", trimmed)
