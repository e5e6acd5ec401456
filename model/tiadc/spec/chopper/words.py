"""The list of every word's format, and the limits on their widths."""

from tiadc.errors import SpecError
from tiadc.fixed import Format
from tiadc.spec.chopper.datapath import Datapath
from tiadc.spec.chopper.loops import Loops

MAX_SAMPLE_BITS = 32
MAX_SUM_BITS = 63


def _stored_words(datapath: Datapath) -> dict[str, Format]:
    """Words that feed a multiplier."""
    words = {"input": datapath.input, **datapath.estimates}
    if datapath.trimmed:
        words["trimmed"] = datapath.trimmed
    words |= {"table": datapath.table.format, "coefficient": datapath.table.word}
    for index, stage in enumerate(datapath.stages):
        branches = [branch.output for phase in stage.branches for branch in phase]
        if branches:
            words[f"stage{index}.branch"] = max(branches, key=lambda each: each.bits)
        words[f"stage{index}"] = stage.output
    words |= {"output": datapath.output, "chopped": datapath.chopped}
    return words | {name: each.output for name, each in datapath.filters.items()}


def _wide_words(datapath: Datapath, loops: Loops) -> dict[str, Format]:
    words = {f"{name}.sum": each.sum for name, each in datapath.filters.items()}
    for index, stage in enumerate(datapath.stages):
        words[f"stage{index}.sum"] = stage.sum
        sums = [branch.sum for phase in stage.branches for branch in phase]
        if sums:
            words[f"stage{index}.branch.sum"] = max(sums, key=lambda each: each.bits)
    words["product"] = (datapath.chopped * datapath.filters["hilbert"].output).scaled(2)
    for name, window in loops.windows.items():
        words |= {f"{name}.stream": window.stream, f"{name}.window": window.sum}
    for name, loop in loops.by_name.items():
        words |= {
            f"{name}.error": loop.error,
            f"{name}.aligned": loop.error.rounded(max(loop.accumulator.fraction, loop.error.fraction)),
            f"{name}.step": loop.step,
            f"{name}.accumulator": loop.accumulator,
            f"{name}.total": loop.accumulator.full + loop.step,
        }
    return words


def checked_words(datapath: Datapath, loops: Loops) -> dict[str, Format]:
    """Every format by name. Nothing can wrap once each fits the model's integers."""
    stored, wide = _stored_words(datapath), _wide_words(datapath, loops)
    for words, limit in ((stored, MAX_SAMPLE_BITS), (wide, MAX_SUM_BITS)):
        for name, word in words.items():
            if word.bits > limit:
                cure = (
                    "loop.fraction_bits, corrector.skew_bits, detector.bits or loop.period"
                    if name.split(".")[0] in loops.windows
                    else "corrector.coef_bits, corrector.skew_bits or stream.output_bits"
                )
                raise SpecError(
                    f"the word {name} would need {word.bits} bits, and the limit is {limit}. Lower {cure}."
                )
    return stored | wide
