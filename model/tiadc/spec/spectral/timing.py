"""The pipeline's budget, in beats. Each block of the hardware takes exactly its share."""

from tiadc.fixed import signed_digits
from tiadc.spec.chopper.timing import MULTIPLY, constant_sum_beats, tree_beats
from tiadc.spec.spectral.cascade import RECIPROCALS, Cascade, Stage

WEIGHT_SUM_BEATS = 2


def power_beats(order: int) -> int:
    """From one power of the skew to the next: a product, then its reciprocal's digits and the rounding."""
    return MULTIPLY + tree_beats(len(signed_digits(RECIPROCALS[order])) + 1)


def _weight_beats(highest: int) -> int:
    return sum(map(power_beats, range(2, highest + 1))) + WEIGHT_SUM_BEATS if highest > 1 else 0


def _differentiator_beats(stage: Stage) -> int:
    return max(constant_sum_beats(weight for _, weight in each.taps(stage.delay)) for each in stage.filters)


def block_beats(cascade: Cascade) -> dict[str, int]:
    """By instance name, in the order of the signal's flow. An absent block has no entry."""
    beats = {
        "values": 1,
        "commutator": cascade.channels.bit_length() // 2,  # a choice of one in four on each beat
        "trim": 2 + MULTIPLY,
        "weights": _weight_beats(len(cascade.weights.outputs)),
    }
    for index, stage in enumerate(cascade.stages):
        beats[f"differentiator_{index}"] = _differentiator_beats(stage)
        beats[f"subtractor_{index}"] = MULTIPLY + tree_beats(len(stage.filters) + 1)
    return {name: count for name, count in beats.items() if count} | {"limiter": 1}


def weights_wait(beats: dict[str, int]) -> int:
    """Beats for which the samples wait, where the weights take longer than the trim and the first filters."""
    return max(beats.get("weights", 0) - beats["trim"] - beats["differentiator_0"], 0)


def pipeline_beats(beats: dict[str, int]) -> int:
    """From a code to its corrected sample, the filters' own delay aside."""
    return sum(beats.values()) - beats.get("weights", 0) + weights_wait(beats)
