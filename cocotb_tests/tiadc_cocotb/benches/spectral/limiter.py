"""Saturation, on each side of both rails."""

from tiadc.vectors import VectorSet
from tiadc_cocotb.benches.block import Goals, block_bench, input_ends


def goals(vectors: VectorSet) -> Goals:
    yield from input_ends(vectors)
    source, output = vectors.interface.inputs["samples"].format, vectors.spec.frame.output
    for edge in (output.low - 1, output.low, output.high, output.high + 1):
        if source.low <= edge <= source.high:
            yield f"the sample {edge}", (vectors.inputs["samples"] == edge).any()


equals_the_model = block_bench(goals, "limiter")
