"""The table of estimates: loads that are clamped, and sticky flags that rise, stay and clear."""

import numpy as np

from tiadc.flags import Flag
from tiadc.vectors import VectorSet
from tiadc_cocotb.benches.block import Goals, block_bench, both_ends, on_start


def goals(vectors: VectorSet) -> Goals:
    frames = on_start(vectors)
    for flag in (Flag.SATURATED, Flag.AT_LIMIT):
        changes = np.diff(frames["flags"] & flag.value)
        yield f"{flag.name} rising and falling", changes.min() < 0 < changes.max()
    for name, quantity in vectors.spec.frame.estimates.items():
        yield from both_ends(name, vectors.outputs[name], quantity.word)
    yield "bypass", frames["bypass"].any()


equals_the_model = block_bench(goals, "values")
