"""One loop's estimate, at both ends of its range and under each of its actions."""

from tiadc.vectors import VectorSet
from tiadc_cocotb.benches.block import Goals, block_bench, both_ends, on_start


def goals(vectors: VectorSet) -> Goals:
    frames, loop = on_start(vectors), vectors.spec.loops.by_name[vectors.interface.variant]
    yield from both_ends("estimate", frames["value"] >> loop.fraction_bits, loop.estimate)
    yield from both_ends("error", frames["error"][frames["adapt"] == 1], loop.error)
    for action in ("undo", "load"):
        yield action, frames[action].any()


equals_the_model = block_bench(goals, "accumulator")
