"""Offset and gain correction, out to the bounds from which its width comes."""

from tiadc.vectors import VectorSet
from tiadc_cocotb.benches.block import Goals, block_bench, both_ends, input_ends


def goals(vectors: VectorSet) -> Goals:
    yield from input_ends(vectors)
    yield from both_ends("output", vectors.outputs["trimmed"], vectors.interface.outputs["trimmed"].format)


equals_the_model = block_bench(goals, "trim")
