"""The skew corrector of Fig. 4. It has one or two stages, and only the last one's result is saturated."""

from collections.abc import Sequence

from tiadc.definition.arithmetic import Samples, round_half_up
from tiadc.definition.chopper.fir import filtered
from tiadc.spec.chopper.filters import CorrectorStage


def corrected(stage: CorrectorStage, words: Sequence[int], x: Samples, n: int) -> int:
    """x[n − delay] plus a correction, whose taps depend on the channel of sample n.

    In direct form the correction is Σ tap·x[n − lag]. In Farrow form it is Σ skew^k·(sub-filter k of x).
    """
    if stage.branches:
        branches = zip(words, stage.branches[n % 2], strict=True)
        correction = sum(power * filtered(branch, x, n) for power, branch in branches)
    else:
        correction = sum(words[tap] * x[n - lag] for lag, tap in stage.taps[n % 2])
    return round_half_up((x[n - stage.delay] << stage.alignment) + correction, stage.shift)
