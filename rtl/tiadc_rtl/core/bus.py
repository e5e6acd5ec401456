"""An AXI4-Lite subordinate, which turns transactions into strobes and reads for a list of registers."""

from collections.abc import Mapping, Sequence
from functools import reduce
from operator import or_
from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from tiadc.registers import ADDRESS_BITS, DATA_BITS, OKAY, SLVERR, Register

_CHAIN = 32

BUS_PORTS = {
    f"s_axil_{name}": member
    for name, member in {
        "awaddr": In(ADDRESS_BITS),
        "awprot": In(3),
        "awvalid": In(1),
        "awready": Out(1),
        "wdata": In(DATA_BITS),
        "wstrb": In(DATA_BITS // 8),
        "wvalid": In(1),
        "wready": Out(1),
        "bresp": Out(2),
        "bvalid": Out(1),
        "bready": In(1),
        "araddr": In(ADDRESS_BITS),
        "arprot": In(3),
        "arvalid": In(1),
        "arready": Out(1),
        "rdata": Out(DATA_BITS),
        "rresp": Out(2),
        "rvalid": Out(1),
        "rready": In(1),
    }.items()
}


class Bus(wiring.Component):
    """One write and one read at a time. Every output is a register, and decoding has a clock to itself.

    `strobes[k]` is high for one clock, just before the response, to write the bits of `data` that `mask`
    selects to register k. A read takes `values[k]` on one clock.
    """

    latency = "a response is valid on the third clock after its request"

    def __init__(self, registers: Sequence[Register]) -> None:
        self._registers = registers
        count = len(registers)
        inner = {"strobes": Out(count), "data": Out(DATA_BITS), "mask": Out(DATA_BITS)}
        super().__init__(BUS_PORTS | inner | {"values": In(DATA_BITS).array(count)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        self._writes(m)
        self._reads(m)
        return m

    def _writes(self, m: Module) -> None:
        valid, answered = self.s_axil_bvalid, self.s_axil_bvalid & self.s_axil_bready
        has_address, address = receive(m, self, "aw", self.s_axil_awaddr[2:], answered)
        has_data, beat = receive(m, self, "w", Cat(self.s_axil_wdata, self.s_axil_wstrb), answered)
        m.d.comb += [
            self.data.eq(beat[:DATA_BITS]),
            self.mask.eq(Cat(byte.replicate(8) for byte in beat[DATA_BITS:])),
        ]
        writing = Signal()
        begin = has_address & has_data & ~writing & ~valid
        chosen = Cat((address == each.address >> 2) & each.writable for each in self._registers)
        m.d.sync += [writing.eq(begin), self.strobes.eq(Mux(begin, chosen, 0))]
        with m.If(writing):
            m.d.sync += [valid.eq(1), self.s_axil_bresp.eq(Mux(self.strobes.any(), OKAY, SLVERR))]
        with m.Elif(answered):
            m.d.sync += valid.eq(0)

    def _reads(self, m: Module) -> None:
        valid, answered = self.s_axil_rvalid, self.s_axil_rvalid & self.s_axil_rready
        has_address, address = receive(m, self, "ar", self.s_axil_araddr[2:], answered)
        reading = Signal()
        chosen = Signal(len(self._registers))
        m.d.sync += [
            reading.eq(has_address & ~reading & ~valid),
            chosen.eq(Cat(address == each.address >> 2 for each in self._registers)),
        ]
        words = [Mux(bit, value, 0) for bit, value in zip(chosen, self.values, strict=True)]
        # Amaranth walks an expression by recursion, which one chain of a large map's words would overflow.
        value = reduce(or_, (reduce(or_, words[at : at + _CHAIN]) for at in range(0, len(words), _CHAIN)))
        with m.If(reading):
            m.d.sync += [
                valid.eq(1),
                self.s_axil_rdata.eq(value),
                self.s_axil_rresp.eq(Mux(chosen.any(), OKAY, SLVERR)),
            ]
        with m.Elif(answered):
            m.d.sync += valid.eq(0)


def receive(
    m: Module, ports: wiring.Component, channel: str, payload: Value, answered: Value
) -> tuple[Signal, Signal]:
    """Hold one transfer until its response has gone: whether there is one, and what it carried."""
    valid, ready = getattr(ports, f"s_axil_{channel}valid"), getattr(ports, f"s_axil_{channel}ready")
    full, held = Signal(name=f"{channel}_full"), Signal(len(payload), name=f"{channel}_held")
    with m.If(valid & ready):
        m.d.sync += [full.eq(1), ready.eq(0), held.eq(payload)]
    with m.Elif(answered | ~full):
        m.d.sync += [full.eq(0), ready.eq(1)]
    return full, held


def share_ports(
    m: Module,
    outer: wiring.Component,
    inner: wiring.Component,
    ports: Mapping[str, wiring.Member] = BUS_PORTS,
) -> None:
    """Bring the bus ports of `inner` out to those of `outer`."""
    for name, member in ports.items():
        source, sink = (outer, inner) if member.flow == In else (inner, outer)
        m.d.comb += getattr(sink, name).eq(getattr(source, name))
