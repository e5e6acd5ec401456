"""Plays a block's vectors. Each block's own module says what they must reach."""

from collections.abc import Callable, Iterator
from typing import Any

from tiadc.fixed import Format
from tiadc.support.arrays import Ints
from tiadc.vectors import VectorSet
from tiadc_cocotb.harnesses.harness import Harness, for_each
from tiadc_cocotb.harnesses.traffic import crossed
from tiadc_cocotb.runner.job import current_job

# Each case that the stimulus must reach, and whether it did.
Goals = Iterator[tuple[str, object]]

RESTART_BEATS = 150


def both_ends(name: str, column: Ints, word: Format) -> Goals:
    yield f"the lowest {name}", (column == word.low).any()
    yield f"the highest {name}", (column == word.high).any()


def input_ends(vectors: VectorSet) -> Goals:
    for name, port in vectors.interface.inputs.items():
        yield from both_ends(name, vectors.inputs[name], port.format)


def on_start(vectors: VectorSet) -> dict[str, Ints]:
    """A frame-rate block's inputs on the beats that it reads, and the outputs that answer them."""
    (starts,) = vectors.inputs["start"][:, 0].nonzero()
    answers = {
        name: column[starts + vectors.interface.latency, 0] for name, column in vectors.outputs.items()
    }
    return {name: column[starts, 0] for name, column in vectors.inputs.items()} | answers


async def _play(harness: Harness, beats: int) -> None:
    """Outputs are registers, so they are compared in the gaps too."""
    await harness.reset()
    traffic, beat = crossed(harness.rng), 0
    while beat < beats:
        enabled, _ = next(traffic)
        harness.drive("en", int(enabled))
        if enabled:
            for name, column in harness.stimulus.items():
                harness.drive(name, column[beat])
        else:
            harness.scramble(harness.stimulus)
        await harness.edge
        for name in harness.vectors.outputs:
            harness.compare(name, beat)
        beat += enabled


def block_bench(goals: Callable[[VectorSet], Goals], *blocks: str) -> object:
    """A cocotb test for each set of these blocks, which belongs to the module that defines `goals`."""

    async def bench(dut: Any, vectors: VectorSet) -> None:
        harness = Harness(dut, vectors, {"en": 1}, {}, prefix=f"{vectors.interface.name}_")
        await _play(harness, min(RESTART_BEATS, vectors.beats // 2))
        harness.scramble(["en"])
        await _play(harness, vectors.beats)
        if missed := [goal for goal, reached in goals(vectors) if not reached]:
            harness.fail(f"the stimulus never reaches {', '.join(missed)}")

    bench.__qualname__, bench.__module__ = "equals_the_model", goals.__module__
    return for_each(each for each in current_job().sets if each.interface.block in blocks)(bench)
