"""One stage's products and sum, at the corners of its inputs' ranges."""

from tiadc.vectors import VectorSet
from tiadc_cocotb.benches.block import Goals, block_bench, input_ends


def goals(vectors: VectorSet) -> Goals:
    yield from input_ends(vectors)


equals_the_model = block_bench(goals, "subtractor")
