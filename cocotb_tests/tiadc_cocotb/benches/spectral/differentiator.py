"""One stage's filters, each driven close to the bounds from which its width comes."""

from tiadc.vectors import VectorSet
from tiadc_cocotb.benches.block import Goals, block_bench, input_ends


def goals(vectors: VectorSet) -> Goals:
    yield from input_ends(vectors)
    source = vectors.interface.inputs["samples"].format
    for name, port in vectors.interface.outputs.items():
        # The bounds allow for the greater of the input's two ends on every tap.
        reach = port.format.high * min(source.high, -source.low) // source.peak - 1
        yield f"the highest {name} derivative", vectors.outputs[name].max() >= reach
        yield f"the lowest {name} derivative", vectors.outputs[name].min() <= -reach


equals_the_model = block_bench(goals, "differentiator")
