"""The weights of the higher derivatives, at both ends of each estimate's range."""

from tiadc.vectors import VectorSet
from tiadc_cocotb.benches.block import Goals, block_bench, input_ends


def goals(vectors: VectorSet) -> Goals:
    yield from input_ends(vectors)


equals_the_model = block_bench(goals, "weights")
