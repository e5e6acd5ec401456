"""Offset and gain correction."""

from amaranth import Module

from tiadc.spec.chopper.timing import MULTIPLY
from tiadc.spec.spectral import cascade
from tiadc_rtl.arithmetic.pipeline import Pipeline, Term, Word
from tiadc_rtl.blocks.block import Block


class Trim(Block):
    """trimmed = (code − offset)·(1 + gain) in each lane, with that lane's words, rounded half up."""

    parameters: cascade.Trim

    def build(self, m: Module, p: Pipeline) -> None:
        self.drive(m, "trimmed", [self._lane(p, lane, code) for lane, code in enumerate(self.lanes("codes"))])

    def _lane(self, p: Pipeline, lane: int, code: Word) -> Word:
        trim, ports, rest = self.parameters, self.interface.inputs, self.interface.latency - 1
        offset = [Term(self.lanes("offset")[lane], sign=-1)] if "offset" in ports else []
        centred = p.total([Term(code, shift=trim.extra_bits), *offset], 1)
        if "gain" not in ports:
            return p.delay(centred, rest)
        fraction, product = trim.gain.fraction, p.multiply(centred, p.delay(self.lanes("gain")[lane], 1))
        terms = [Term(product), p.rounding_term(centred, MULTIPLY, fraction, fraction)]
        return p.total(terms, rest - MULTIPLY, fraction, rounding=False)
