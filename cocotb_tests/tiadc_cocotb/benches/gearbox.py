"""Fast acquisition, through every gear, into lock and out of it."""

import numpy as np

from tiadc.spec.chopper.blocks import block_parameters
from tiadc.spec.chopper.loops import MAX_REVERSALS
from tiadc.vectors import VectorSet
from tiadc_cocotb.benches.block import Goals, block_bench, on_start


def goals(vectors: VectorSet) -> Goals:
    frames = on_start(vectors)
    first = block_parameters(vectors.spec)[vectors.interface.name].first_gear
    gears = range(first, MAX_REVERSALS.bit_length() + 1 + bool(first))
    yield "every gear", np.isin(gears, frames["shift"]).all()
    yield "lock", (np.diff(frames["locked"]) > 0).any()
    yield "a loss of lock", (np.diff(frames["locked"]) < 0).any()
    yield "a frame that does not adapt", not frames["adapt"].all()


equals_the_model = block_bench(goals, "gearbox")
