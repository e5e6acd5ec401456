"""Offset and gain correction, at the corners of its inputs' ranges."""

import numpy as np

from tiadc.vectors import VectorSet
from tiadc_cocotb.benches.block import Goals, block_bench, input_ends


def goals(vectors: VectorSet) -> Goals:
    yield from input_ends(vectors)
    ends = [vectors.inputs[name] == port.format.high for name, port in vectors.interface.inputs.items()]
    yield "the highest of every input at once", np.all(ends, axis=0).any()


equals_the_model = block_bench(goals, "trim")
