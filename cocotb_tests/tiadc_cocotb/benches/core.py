"""The whole loop: output, estimates, accumulators and flags, on every clock."""

import itertools
from typing import Any

import cocotb
from cocotbext.axi import AxiStreamBus, AxiStreamFrame, AxiStreamSink, AxiStreamSource

from tiadc.vectors import VectorSet
from tiadc_cocotb.harnesses.core_harness import CoreHarness
from tiadc_cocotb.harnesses.harness import for_each
from tiadc_cocotb.harnesses.traffic import crossed, full_rate
from tiadc_cocotb.runner.differences import PATIENCE
from tiadc_cocotb.runner.job import current_job
from tiadc_rtl.export.testbench import restart_beat

SHORT_RUN = 400  # beats, for the tests of the handshakes alone

_SETS = current_job().sets
_BUSIEST = current_job().busiest


class _Unframed(AxiStreamBus):  # type: ignore[misc]
    """Without `tlast`, for which the sink would hold beats back."""

    _optional_signals = ("tvalid", "tready")


@for_each(_SETS)
async def equals_the_model(dut: Any, vectors: VectorSet) -> None:
    harness = CoreHarness(dut, vectors)
    await harness.play(vectors.beats, crossed(harness.rng), early=0.5)


@for_each(_BUSIEST)
async def restarts_after_a_reset_in_mid_stream(dut: Any, vectors: VectorSet) -> None:
    harness, beats = CoreHarness(dut, vectors), max(restart_beat(vectors), 1)
    await harness.play(beats, full_rate(), drain=False)
    await harness.play(beats, crossed(harness.rng), early=1)


@for_each(_BUSIEST)
async def takes_a_beat_on_every_clock(dut: Any, vectors: VectorSet) -> None:
    harness, beats = CoreHarness(dut, vectors), min(vectors.beats, SHORT_RUN)
    for side, clocks in zip(("input", "output"), await harness.play(beats, full_rate()), strict=True):
        if clocks != beats:
            harness.fail(f"at full rate, {beats} beats of {side} took {clocks} clocks")


@for_each(_BUSIEST)
async def works_with_independent_axi_drivers(dut: Any, vectors: VectorSet) -> None:
    harness, beats = CoreHarness(dut, vectors), min(vectors.beats, SHORT_RUN)
    await harness.reset()
    source = AxiStreamSource(_Unframed.from_prefix(dut, "s_axis"), dut.clk, byte_lanes=1)
    sink = AxiStreamSink(_Unframed.from_prefix(dut, "m_axis"), dut.clk, byte_lanes=1)
    for driver in (source, sink):
        driver.log.setLevel("WARNING")
    for driver in (source, sink) if vectors.spec.stream.backpressure else (source,):
        driver.set_pause_generator(harness.rng.random() < 0.3 for _ in itertools.count())
    source.send_nowait(AxiStreamFrame(harness.stimulus["s_axis_tdata"][:beats]))
    cocotb.start_soon(harness.follow_with_controls(beats))

    for beat in range(beats):
        for _ in range(PATIENCE):
            if not sink.empty():
                break
            await harness.edge
        else:
            harness.fail_handshake("stuck", beat)
        harness.compare("m_axis_tdata", beat, *sink.recv_nowait().tdata)
    for _ in range(PATIENCE):
        await harness.edge
    if not (source.empty() and sink.empty()):
        harness.fail_handshake("extra", beats)
