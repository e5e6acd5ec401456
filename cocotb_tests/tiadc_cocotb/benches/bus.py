"""The register block's vector set, played through an independent AXI4-Lite manager."""

from typing import Any

import cocotb

from tiadc.vectors import VectorSet
from tiadc_cocotb.harnesses.harness import for_each
from tiadc_cocotb.harnesses.register_harness import RegisterHarness
from tiadc_cocotb.runner.job import current_job


@for_each(current_job().bus_sets)
async def equals_the_model(dut: Any, vectors: VectorSet) -> None:
    harness = RegisterHarness(dut, vectors)
    await harness.start()
    asked = {name.removeprefix("s_axil_"): column[:, 0].tolist() for name, column in vectors.inputs.items()}

    async def write(beat: int) -> None:
        response = await harness.put_strobed(
            asked["awaddr"][beat], asked["wdata"][beat], asked["wstrb"][beat]
        )
        harness.compare("s_axil_bresp", beat, response)

    async def read(beat: int) -> None:
        response = int(vectors.outputs["s_axil_rresp"][beat, 0])
        word = await harness.get_word(asked["araddr"][beat], response)
        harness.compare("s_axil_rdata", beat, word)
        if "irq" in harness.pins and asked["araddr"][beat] == harness.map["IRQ_STATUS"].address:
            wanted = str(int(bool(word & await harness.get("IRQ_ENABLE"))))
            if harness.read("irq", beat) != wanted:
                harness.fail(f"irq, beat {beat}: expected {wanted}, with IRQ_STATUS at {word}")

    for beat in range(vectors.beats):
        if requests := [job for job, name in ((write, "awvalid"), (read, "arvalid")) if asked[name][beat]]:
            await harness.feed(beat, from_set=True)
            for name in vectors.spec.frame.status_ports:
                harness.compare(name, beat)
            for task in [cocotb.start_soon(job(beat)) for job in requests]:
                await task
    await harness.feed(vectors.beats, from_set=True)
