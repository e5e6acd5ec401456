"""The register bus on a clock of its own: unrelated rates, either reset alone, and a stopped sample clock."""

from typing import Any

import cocotb
from cocotb.triggers import RisingEdge, Timer

from tiadc.registers import DATA_BITS, OKAY, SLVERR, reset_values
from tiadc.vectors import VectorSet
from tiadc_cocotb.harnesses.harness import CLOCK_NS, for_each
from tiadc_cocotb.harnesses.register_harness import BYTES, RegisterHarness
from tiadc_cocotb.runner.job import current_job
from tiadc_rtl.core.crossing import TIMEOUT

# From six times as fast as the sample clock to six times as slow, and one that drifts slowly past it.
BUS_PERIODS_NS = (1.66, 4.34, 10.06, 23.18, 61.94)
RESETS = 8  # each at its own moment of a write

_BUSIEST = current_job().busiest


async def _started(dut: Any, vectors: VectorSet, period: float) -> tuple[RegisterHarness, str]:
    """The harness, and a register that keeps any word and changes nothing else."""
    harness = RegisterHarness(dut, vectors, bus_period_ns=period)
    await harness.start(pauses=False)
    return harness, next(iter(harness.named("copy").values()))


async def _into_a_write(harness: RegisterHarness, period: float, turn: int) -> None:
    """Over the turns, the waits cover a round trip."""
    share = (turn + harness.rng.random()) / RESETS
    await Timer(round(share * (6 * period + 10 * CLOCK_NS), 2) + 0.01, "ns", round_mode="round")


@for_each(_BUSIEST, period=BUS_PERIODS_NS)
async def a_bus_reset_tears_no_write_and_leaves_the_stream(
    dut: Any, vectors: VectorSet, period: float
) -> None:
    harness, name = await _started(dut, vectors, period)
    quiet = min(vectors.beats, *(beat for beat in harness.event_beats), 200)
    streaming = cocotb.start_soon(harness.feed(quiet, from_set=True))
    values, landed = reset_values(vectors.spec), set()
    for turn in range(RESETS + 1):
        word = harness.rng.getrandbits(DATA_BITS)
        write = cocotb.start_soon(harness.try_put(name, word))
        await (_into_a_write(harness, period, turn) if turn < RESETS else write)
        await harness.reset_bus()
        response = await write
        await harness.expect("ID", values["ID"])
        got = await harness.get(name)
        if got not in ((word,) if response == OKAY else (word, values[name])):
            harness.fail(f"{name} held 0x{values[name]:X}, and has 0x{got:X} after a write of 0x{word:X}")
        landed.add(got == word)
        values[name] = got
    if landed != {False, True}:
        harness.fail("the resets did not fall both before and after a write")
    await streaming


@for_each(_BUSIEST, period=BUS_PERIODS_NS)
async def a_core_reset_leaves_no_write_unanswered(dut: Any, vectors: VectorSet, period: float) -> None:
    harness, name = await _started(dut, vectors, period)
    initial = reset_values(vectors.spec)[name]
    for turn in range(RESETS):
        await harness.expect("SPEC_HASH", vectors.spec.digest)
        word = harness.rng.getrandbits(DATA_BITS)
        write = cocotb.start_soon(harness.try_put(name, word))
        await _into_a_write(harness, period, turn)
        await harness.edge
        harness.hold_reset(0, True)
        await harness.edge
        harness.hold_reset(0, False)
        response = await write
        await Timer(3 * CLOCK_NS, "ns")
        if (got := await harness.get(name)) not in ((initial, word) if response == OKAY else (initial,)):
            harness.fail(f"{name} has 0x{got:X} after a reset, and a write whose response was {response}")

    await harness.edge
    harness.hold_reset(0, True)
    await harness.put_bytes(harness.map[name].address, b"\x55" * BYTES, SLVERR)
    await harness.edge
    harness.hold_reset(0, False)
    await Timer(3 * CLOCK_NS, "ns")
    await harness.expect(name, initial)


@for_each(_BUSIEST)
async def a_stopped_sample_clock_gives_an_error_and_no_hang(dut: Any, vectors: VectorSet) -> None:
    harness, _ = await _started(dut, vectors, BUS_PERIODS_NS[0])
    await harness.expect("SPEC_HASH", vectors.spec.digest)
    harness.clocks[0].stop()
    read = cocotb.start_soon(harness.get_word(harness.map["ID"].address, SLVERR))
    await Timer(round(TIMEOUT * BUS_PERIODS_NS[0]), "ns")
    if read.done():
        harness.fail(f"the bus gave up in under {TIMEOUT} clocks")
    await read
    harness.clocks[0].start()
    await RisingEdge(harness.pins["clk"])
    await harness.expect("SPEC_HASH", vectors.spec.digest)  # and not the late answer about ID
