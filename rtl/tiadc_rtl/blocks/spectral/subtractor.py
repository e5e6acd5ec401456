"""One stage's multipliers."""

from amaranth import Module

from tiadc.spec.chopper.timing import MULTIPLY
from tiadc.spec.spectral.cascade import Stage
from tiadc_rtl.arithmetic.pipeline import Pipeline, Term
from tiadc_rtl.blocks.block import Block


class Subtractor(Block):
    """refined = trimmed − Σ weight·derivative in each lane, exactly, and then rounded half up."""

    parameters: Stage

    def build(self, m: Module, p: Pipeline) -> None:
        stage, ports = self.parameters, {name: self.lanes(name) for name in self.interface.inputs}
        refined = []
        for lane, trimmed in enumerate(ports["trimmed"]):
            terms = [p.rounding_term(trimmed, MULTIPLY, stage.alignment, stage.shift)]
            for each in stage.filters:
                product = p.multiply(ports[f"{each.name}_weight"][lane], ports[each.name][lane])
                terms.append(Term(product, -1, stage.product_alignment(each)))
            refined.append(p.total(terms, self.interface.latency - MULTIPLY, stage.shift, rounding=False))
        self.drive(m, "refined", refined)
