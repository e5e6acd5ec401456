"""The published estimates, and sticky flags that rise, stay and clear."""

import numpy as np

from tiadc.flags import Flag
from tiadc.vectors import VectorSet
from tiadc_cocotb.benches.block import Goals, block_bench, on_start


def goals(vectors: VectorSet) -> Goals:
    frames = on_start(vectors)
    for flag in ~Flag.DISPUTED:  # only the spectral estimator disputes
        changes = np.diff(frames["flags"] & flag.value)
        yield f"{flag.name} rising and falling", changes.min() < 0 < changes.max()
    yield "a flag that outlasts its cause", (frames["flags"][frames["saturated"] == 0] & Flag.SATURATED).any()
    yield "bypass", frames["bypass"].any()


equals_the_model = block_bench(goals, "status")
