"""Each cause of the interrupt, on the register block alone, whose flags a test can move at will."""

import pytest
from amaranth.sim import Simulator

from tiadc import Spec
from tiadc.errors import SpecError
from tiadc.registers import Cause, register_map
from tiadc_rtl.core.registers import Registers

SPEC = Spec.load("paper-10", {"control.registers": True, "control.interrupt": True})
MAP = register_map(SPEC)


@pytest.mark.parametrize(
    ("cause", "calm", "alarming"),
    [(Cause.LOCK_LOST, 0x04, 0), (Cause.DISPUTED, 0, 0x80), (Cause.SATURATED, 0, 0x01)],
)
def test_a_cause_is_kept_masked_and_cleared_by_itself(cause, calm, alarming):
    block = Registers(SPEC)

    async def bench(context):
        async def transact(channels, **words):
            for port, word in {**words, **{f"{each}valid": 1 for each in channels}}.items():
                context.set(getattr(block, f"s_axil_{port}"), word)
            await context.tick()
            for each in channels:
                context.set(getattr(block, f"s_axil_{each}valid"), 0)
            await context.tick().repeat(4)

        async def write(name, word):
            await transact(["aw", "w"], awaddr=MAP[name].address, wdata=word, wstrb=15, bready=1)

        async def state(flags):
            context.set(block.flags, flags)
            await context.tick()
            await transact(["ar"], araddr=MAP["IRQ_STATUS"].address, rready=1)
            return context.get(block.s_axil_rdata), context.get(block.irq)

        assert await state(calm) == (0, 0)
        await write("IRQ_ENABLE", 7 - cause)
        assert await state(alarming) == (cause, 0)
        await write("IRQ_ENABLE", cause)
        assert await state(calm) == (cause, 1)
        await write("IRQ_STATUS", 7 - cause)
        assert await state(alarming) == (cause, 1)
        await write("IRQ_STATUS", cause)
        assert await state(alarming) == (0, 0)
        assert await state(calm | 0x7A) == (0, 0)

    simulator = Simulator(block)
    simulator.add_clock(1e-8)
    simulator.add_testbench(bench)
    simulator.run()


@pytest.mark.parametrize("key", ["control.interrupt", "control.bus_clock"])
def test_an_option_of_the_bus_needs_the_registers(key):
    with pytest.raises(SpecError, match=r"Set control\.registers = true"):
        Spec.load("paper-10", {key: True})
