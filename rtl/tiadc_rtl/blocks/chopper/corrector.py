"""The `corrector` block."""

from collections.abc import Sequence

from amaranth import Module

from tiadc.spec.chopper import blocks
from tiadc.spec.chopper.datapath import PAIR_COUNT
from tiadc.spec.chopper.filters import CorrectorStage
from tiadc.spec.chopper.timing import MULTIPLY, branch_beats, stage_beats
from tiadc_rtl.arithmetic.logic import overflows, saturate
from tiadc_rtl.arithmetic.pipeline import Pipeline, Term, Word
from tiadc_rtl.blocks.block import Block
from tiadc_rtl.blocks.chopper.fir import filtered


def _factors(
    p: Pipeline, stage: CorrectorStage, samples: Sequence[Word], words: Sequence[Word], lane: int
) -> list[tuple[Word, Word]]:
    """What to multiply: samples by taps, or in Farrow form sub-filters by powers."""
    if not stage.branches:
        return [(p.earlier(samples, lane, lag), words[column]) for lag, column in stage.taps[lane % 2]]
    beats = branch_beats(stage)
    return [
        (filtered(p, branch, samples, lane, beats), p.delay(power, beats))
        for branch, power in zip(stage.branches[lane % 2], words, strict=True)
        if branch.taps
    ]


def _correct(
    p: Pipeline, stage: CorrectorStage, samples: Sequence[Word], words: Sequence[Word], lane: int
) -> Word:
    products = [Term(p.multiply(*pair)) for pair in _factors(p, stage, samples, words, lane)]
    ready = branch_beats(stage) + MULTIPLY
    direct = p.rounding_term(p.earlier(samples, lane, stage.delay), ready, stage.alignment, stage.shift)
    return p.total([*products, direct], stage_beats(stage) - ready, stage.shift, rounding=False)


class Corrector(Block):
    """Corrects skew: each stage adds a filtered copy of its input to that input, delayed.

    A sample meets the `words` of its own beat in every stage. Each stage rounds half up, and the last one
    saturates. `saturated` counts the samples of each pair that were clamped.
    """

    parameters: blocks.Corrector

    def build(self, m: Module, p: Pipeline) -> None:
        samples, words, beats = self.lanes("samples"), self.lanes("words"), 0
        for stage in self.parameters.stages:
            aligned = [
                p.delay(word, beats) if self._reads(stage, index) else word
                for index, word in enumerate(words)
            ]
            samples = [_correct(p, stage, samples, aligned, lane) for lane in range(len(samples))]
            beats += stage_beats(stage)

        output, rest = self.parameters.output, self.interface.latency - beats - 1
        values = [p.delay(sample, rest).value for sample in samples]
        self.drive(m, "corrected", [p.register(saturate(value, output.bits), output) for value in values])
        clamped = [overflows(value, output.bits) for value in values]
        counts = [even + odd for even, odd in zip(clamped[::2], clamped[1::2], strict=True)]
        self.drive(m, "saturated", [p.register(count, PAIR_COUNT) for count in counts])

    @staticmethod
    def _reads(stage: CorrectorStage, column: int) -> bool:
        return bool(stage.branches) or any(column == used for taps in stage.taps for _, used in taps)
