"""The `notch`, `band` and `hilbert` blocks."""

from collections.abc import Sequence

from amaranth import Module

from tiadc.spec.chopper.filters import ConstantFilter
from tiadc_rtl.arithmetic.pipeline import Pipeline, Word
from tiadc_rtl.blocks.block import Block


def filtered(p: Pipeline, constant: ConstantFilter, samples: Sequence[Word], lane: int, beats: int) -> Word:
    weighted = [(p.earlier(samples, lane, lag), weight) for lag, weight in constant.taps]
    return p.constant_sum(weighted, beats, constant.shift)


class Fir(Block):
    """filtered[n] = Σ weight·samples[n − lag], rounded half up. It is built from adders alone."""

    parameters: ConstantFilter

    def build(self, m: Module, p: Pipeline) -> None:
        constant, samples = self.parameters, self.lanes("samples")
        beats = self.interface.latency
        # One adder leaves a beat to spare. It costs least on the input, whose delays the core has anyway.
        if [weight for _, weight in constant.taps] == [1, 1] and constant.shift <= 0:
            samples, beats = p.lagged(samples, (beats - 1) * len(samples)), 1
        outputs = [filtered(p, constant, samples, lane, beats) for lane in range(len(samples))]
        self.drive(m, "filtered", outputs)
