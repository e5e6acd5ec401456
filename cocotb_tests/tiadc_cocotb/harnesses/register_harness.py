"""Works the core's registers through an independent AXI4-Lite manager, and feeds it beats on request."""

import itertools
import logging
from typing import Any

from cocotb.triggers import RisingEdge, with_timeout
from cocotbext.axi import AxiLiteBus, AxiLiteMaster
from cocotbext.axi.axil_channels import AxiLiteAWTransaction, AxiLiteWTransaction

from tiadc.registers import DATA_BITS, OKAY, bus_word, register_map
from tiadc.vectors import VectorSet
from tiadc_cocotb.harnesses.core_harness import CoreHarness
from tiadc_cocotb.harnesses.harness import BUS_CLOCK_NS, CLOCK_NS
from tiadc_cocotb.runner.differences import PATIENCE

BYTES = DATA_BITS // 8
TIMEOUT_NS = 10 * PATIENCE * CLOCK_NS


class RegisterHarness(CoreHarness):
    """Every channel of the bus pauses at random. `sent` counts the beats since reset."""

    def __init__(self, dut: Any, vectors: VectorSet, bus_period_ns: float = BUS_CLOCK_NS) -> None:
        super().__init__(dut, vectors, bus_period_ns)
        self.map = register_map(vectors.spec)
        self.sent = self._received = 0
        self.event_beats = sorted(self._writing)
        self._dut = dut

    async def start(self, pauses: bool = True) -> None:
        await self.reset()
        for name in self.stimulus:
            self.drive(name, 0)
        await self.connect(pauses)

    async def connect(self, pauses: bool = True) -> None:
        """Attach the manager, once the outputs are out of reset."""
        await self.edge
        logging.getLogger(f"cocotb.{self._dut._name}.s_axil").setLevel("WARNING")
        bus, own = self.clockings[-1], len(self.clockings) > 1
        self._manager = AxiLiteMaster(
            AxiLiteBus.from_prefix(self._dut, "s_axil"),
            self.pins[bus.clock],
            self.pins[bus.reset] if own else None,
            reset_active_level=not bus.active_low,
        )
        writes, reads = self._manager.write_if, self._manager.read_if
        for channel in (
            writes.aw_channel,
            writes.w_channel,
            writes.b_channel,
            reads.ar_channel,
            reads.r_channel,
        ):
            channel.set_pause_generator(pauses and self.rng.random() < 0.4 for _ in itertools.count())

    async def reset_bus(self) -> None:
        """For one clock of its own, with the manager."""
        edge = RisingEdge(self.pins[self.clockings[1].clock])
        for held in (True, False):
            await edge
            self.hold_reset(1, held)
        await edge

    async def try_put(self, name: str, word: int) -> int | None:
        """The response, or None if a reset of the bus cut the write short."""
        write = self._manager.write(self.map[name].address, word.to_bytes(BYTES, "little"))
        answer = await with_timeout(write, TIMEOUT_NS, "ns")
        return None if answer is None else int(answer.resp)

    async def _answer(self, request: Any, address: int, response: int) -> Any:
        try:
            answer = await with_timeout(request, TIMEOUT_NS, "ns")
        except TimeoutError:
            self.fail(f"the bus gave no response at 0x{address:03X}")
        if answer.resp != response:
            self.fail(f"the response at 0x{address:03X}: expected {response}, got {int(answer.resp)}")
        return answer

    async def put_bytes(self, address: int, data: bytes, response: int = OKAY) -> None:
        await self._answer(self._manager.write(address, data), address, response)

    async def put_strobed(self, address: int, word: int, strobes: int) -> int:
        """As a processor that repeats a byte across the bus, and does not send zeros. Gives the response."""
        channels = self._manager.write_if
        await channels.aw_channel.send(AxiLiteAWTransaction(awaddr=address))
        await channels.w_channel.send(AxiLiteWTransaction(wdata=word, wstrb=strobes))
        return int((await with_timeout(channels.b_channel.recv(), TIMEOUT_NS, "ns")).bresp)

    async def get_word(self, address: int, response: int = OKAY) -> int:
        answer = await self._answer(self._manager.read(address, BYTES), address, response)
        return int.from_bytes(answer.data, "little")

    async def put(self, name: str, value: int) -> None:
        await self.put_bytes(self.map[name].address, bus_word(value).to_bytes(BYTES, "little"))

    async def get(self, name: str) -> int:
        return await self.get_word(self.map[name].address)

    async def expect(self, name: str, value: int, mask: int = -1) -> None:
        wanted, got = bus_word(value & mask), await self.get(name) & mask
        if got != wanted:
            self.fail(f"register {name}, after {self.sent} beats: expected 0x{wanted:X}, got 0x{got:X}")

    def named(self, kind: str) -> dict[str, str]:
        """The registers of one kind, by their subjects."""
        return {each.subject: name for name, each in self.map.items() if each.kind == kind}

    async def feed(self, until: int, *, from_set: bool = False) -> None:
        """Send beats, and let them show. They are silence, or the set's, whose outputs are then compared."""
        if self._backpressure:
            self.drive("m_axis_tready", 1)
        idle = 0
        while self._received < until:
            offered = self.sent < until
            self.drive("s_axis_tvalid", int(offered))
            if offered and from_set:
                for name in self.beat_inputs:
                    self.drive(name, self.stimulus[name][self.sent])
            await self.edge
            self.sent += offered and self._input_ready(self.sent)
            idle += 1
            if self.read("m_axis_tvalid", self._received) == "1":
                for name in self.beat_outputs if from_set else ():
                    self.compare(name, self._received)
                self._received, idle = self._received + 1, 0
            if idle > PATIENCE:
                self.fail(f"stuck, with {self.sent} of {until} beats in and {self._received} out")
