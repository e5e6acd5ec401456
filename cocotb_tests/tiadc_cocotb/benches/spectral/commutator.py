"""Each lane's words, with every channel first in a beat."""

import numpy as np

from tiadc.vectors import VectorSet
from tiadc_cocotb.benches.block import Goals, block_bench, input_ends


def goals(vectors: VectorSet) -> Goals:
    yield from input_ends(vectors)
    firsts = vectors.inputs["channel"][vectors.inputs["active"] == 1]
    yield "every channel first", len(np.unique(firsts)) == vectors.spec.adc.channels


equals_the_model = block_bench(goals, "commutator")
