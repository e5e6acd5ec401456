"""Carries AXI4-Lite from a clock of its own to the sample clock, one transaction at a time.

A four-phase handshake crosses: `asking` one way and `answered` the other, each through two flip-flops.
`request` and `answer` cross bare, and stand still for as long as the other side may read them.

Either reset may come alone. The core's leaves the handshake running, and refuses what it cannot do. The
bus's abandons the handshake, and nothing new is asked until the core's side has been seen to drain.
"""

from typing import Any

from amaranth import Cat, ClockDomain, ClockSignal, Const, DomainRenamer, Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from tiadc.registers import ADDRESS_BITS, DATA_BITS, SLVERR
from tiadc_rtl.core.bus import BUS_PORTS, receive, share_ports

# Bus clocks after which a transaction fails, so that a stopped sample clock cannot hang a processor.
TIMEOUT = 4096
# A register with one of these in its name is part of a synchroniser.
SYNCHRONISER_MARKS = ("_meta", "_synced")

_REQUEST = data.StructLayout(
    {"data": DATA_BITS, "bytes": DATA_BITS // 8, "word": ADDRESS_BITS - 2, "write": 1}
)
_ANSWER = data.StructLayout({"data": DATA_BITS, "response": 2})
_REFUSAL = Const(SLVERR << DATA_BITS, _ANSWER.size)
_MANAGER_PORTS = {name.replace("s_", "m_", 1): member.flip() for name, member in BUS_PORTS.items()}


def synchronised(
    m: Module, value: Value, name: str, domain: str = "sync", *, reset_less: bool = False
) -> Signal:
    meta, synced = (Signal(name=name + mark, reset_less=reset_less) for mark in SYNCHRONISER_MARKS)
    m.d[domain] += [meta.eq(value), synced.eq(meta)]
    return synced


class BusSide(wiring.Component):
    """The subordinate that the manager sees. It asks the other side, and gives up after `TIMEOUT` clocks."""

    latency = "a round trip of the handshake"

    def __init__(self) -> None:
        inner = {"asking": Out(1), "answered": In(1), "answer": In(_ANSWER), "draining": In(1)}
        super().__init__(BUS_PORTS | inner)
        # A reset must not tear a request that the other side is about to read.
        self.request = Signal(_REQUEST, reset_less=True)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        b_done, r_done = self.s_axil_bvalid & self.s_axil_bready, self.s_axil_rvalid & self.s_axil_rready
        has_address, write_word = receive(m, self, "aw", self.s_axil_awaddr[2:], b_done)
        has_data, beat = receive(m, self, "w", Cat(self.s_axil_wdata, self.s_axil_wstrb), b_done)
        has_read, read_word = receive(m, self, "ar", self.s_axil_araddr[2:], r_done)
        answered = synchronised(m, self.answered, "answered")
        # A clock later than `answered`, which either synchroniser may hold back by one.
        drained = Signal()
        m.d.sync += drained.eq(synchronised(m, ~self.draining, "drained"))

        serving, writing, asked = Signal(name="serving"), Signal(name="writing"), Signal(name="asked")
        waited = Signal(range(TIMEOUT + 1))
        write_waits = has_address & has_data & ~self.s_axil_bvalid
        succeeded = asked & self.asking & answered
        with m.If(answered):
            m.d.sync += self.asking.eq(0)
        with m.If(b_done):
            m.d.sync += self.s_axil_bvalid.eq(0)
        with m.If(r_done):
            m.d.sync += self.s_axil_rvalid.eq(0)
        m.d.sync += waited.eq(Mux(serving, waited + 1, 0))
        with m.If(~serving):
            m.d.sync += [serving.eq(write_waits | (has_read & ~self.s_axil_rvalid)), writing.eq(write_waits)]
        with m.Elif(succeeded | waited[-1]):
            m.d.sync += [serving.eq(0), asked.eq(0)]
            self._respond(m, writing, _ANSWER(Mux(succeeded, self.answer.as_value(), _REFUSAL)))
        with m.Elif(drained & ~(asked | self.asking | answered)):
            request = Cat(beat, Mux(writing, write_word, read_word), writing)
            m.d.sync += [self.request.eq(request), self.asking.eq(1), asked.eq(1)]
        return m

    def _respond(self, m: Module, writing: Value, answer: data.View) -> None:
        with m.If(writing):
            m.d.sync += [self.s_axil_bvalid.eq(1), self.s_axil_bresp.eq(answer.response)]
        with m.Else():
            m.d.sync += [
                self.s_axil_rvalid.eq(1),
                self.s_axil_rresp.eq(answer.response),
                self.s_axil_rdata.eq(answer.data),
            ]


class CoreSide(wiring.Component):
    """The manager that the register block sees. It refuses requests in reset, and for two clocks after."""

    latency = "the register block sees a request on the fourth clock after `asking` rises"

    def __init__(self) -> None:
        super().__init__(_MANAGER_PORTS | {"asking": In(1), "request": In(_REQUEST), "open": Out(1)})
        # The bus's side may be reading these, and knows nothing of the core's reset.
        self.answered = Signal(reset_less=True)
        self.answer = Signal(_ANSWER, reset_less=True)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        request, asking = self.request, synchronised(m, self.asking, "asking", reset_less=True)
        # At power-up the synchroniser holds anything, and must not be believed until that has passed.
        awake = Signal(2)
        m.d.sync += awake.eq(Cat(1, awake))
        m.d.comb += [
            self.m_axil_awaddr.eq(request.word.shift_left(2)),
            self.m_axil_araddr.eq(request.word.shift_left(2)),
            self.m_axil_wdata.eq(request.data),
            self.m_axil_wstrb.eq(request.bytes),
            self.m_axil_bready.eq(1),
            self.m_axil_rready.eq(1),
        ]
        valids = {name: getattr(self, f"m_axil_{name}valid") for name in ("aw", "w", "ar")}
        for name, valid in valids.items():
            with m.If(getattr(self, f"m_axil_{name}ready")):
                m.d.sync += valid.eq(0)
        with m.If(self.open):
            with m.If(self.m_axil_bvalid | self.m_axil_rvalid):
                response = Mux(self.m_axil_bvalid, self.m_axil_bresp, self.m_axil_rresp)
                m.d.sync += [
                    self.open.eq(0),
                    self.answered.eq(1),
                    self.answer.eq(Cat(self.m_axil_rdata, response)),
                ]
        with m.Elif(~asking):
            m.d.sync += self.answered.eq(0)
        with m.Elif(~self.answered):
            with m.If(awake[-1]):
                m.d.sync += self.open.eq(1)
                m.d.sync += [
                    valid.eq(~request.write if name == "ar" else request.write)
                    for name, valid in valids.items()
                ]
            with m.Else():
                m.d.sync += [self.answered.eq(1), self.answer.eq(_REFUSAL)]
        return m


class Crossing(wiring.Component):
    """`s_axil_*` is in the domain `s_axil`, and `m_axil_*` in `sync`."""

    latency = "about 6 bus clocks and 7 sample clocks from a request to its response"

    def __init__(self) -> None:
        super().__init__(BUS_PORTS | _MANAGER_PORTS)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        outer, inner = BusSide(), CoreSide()
        m.submodules.bus_side, m.submodules.core_side = DomainRenamer("s_axil")(outer), inner
        share_ports(m, self, outer)
        share_ports(m, self, inner, _MANAGER_PORTS)
        m.d.comb += [
            inner.asking.eq(outer.asking),
            inner.request.eq(outer.request),
            outer.answered.eq(inner.answered),
            outer.answer.eq(inner.answer),
            outer.draining.eq(self._draining(m, inner.open | inner.answered)),
        ]
        return m

    def serve(self, m: Module, subordinate: wiring.Component) -> None:
        """Make this the manager of a component in `sync`."""
        for name, member in BUS_PORTS.items():
            ours, theirs = getattr(self, name.replace("s_", "m_", 1)), getattr(subordinate, name)
            m.d.comb += theirs.eq(ours) if member.flow == In else ours.eq(theirs)

    def _draining(self, m: Module, busy: Value) -> Signal:
        """Set at once by the bus's reset, however short, and low again when the core's side is idle."""
        bus_was_reset = Signal(init=1)
        m.d.s_axil += bus_was_reset.eq(0)
        m.domains.drain = drain = ClockDomain(async_reset=True, local=True)
        drain.clk, drain.rst = Signal(name="clk"), bus_was_reset
        m.d.comb += drain.clk.eq(ClockSignal())
        # Long enough for a request in the synchroniser to have made the core's side busy.
        names = [*(f"drain{mark}" for mark in SYNCHRONISER_MARKS), "drain_3", "drain_4"]
        stages, draining = [Signal(init=1, name=name) for name in names], Signal(init=1)
        m.d.drain += [stage.eq(before) for stage, before in zip(stages, [0, *stages], strict=False)]
        m.d.drain += draining.eq(stages[-1] | (draining & busy))
        return draining
