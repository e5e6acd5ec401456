"""The AXI4-Stream handshakes, which turn each accepted beat into one step of the pipeline."""

from typing import Any

from amaranth import Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import In, Out

# Two beats are in flight at full rate, and `s_tready` hears of a stall one clock late.
DEPTH = 4


class Stream(wiring.Component):
    """One beat out for each beat in.

    On the clock after a beat is accepted, `step` is high, `beat` holds it, and `result` is taken as
    the answer. `step` enables the whole pipeline, so it comes straight from a register; and
    `s_tready` promises room in the queue, so no path runs from `m_tready` to it.
    Without back-pressure there is no queue, and neither `tready`.
    With `masked`, `m_tdata` is zero while the queue is empty, since that then starts with unknown words.
    """

    latency = "2 clocks, unless the output stalls"

    def __init__(self, input_bits: int, output_bits: int, backpressure: bool, masked: bool) -> None:
        self._backpressure, self._masked = backpressure, masked
        members = {
            "s_tdata": In(input_bits),
            "s_tvalid": In(1),
            "m_tdata": Out(output_bits),
            "m_tvalid": Out(1),
            "step": Out(1),
            "beat": Out(input_bits),
            "result": In(output_bits),
        }
        super().__init__(members | ({"s_tready": Out(1), "m_tready": In(1)} if backpressure else {}))

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        accepted = self.s_tvalid & self.s_tready if self._backpressure else self.s_tvalid
        m.d.sync += [self.step.eq(accepted), self.beat.eq(self.s_tdata)]
        if self._backpressure:
            self._queue(m, accepted)
        else:
            m.d.sync += [self.m_tvalid.eq(self.step), self.m_tdata.eq(self.result)]
        return m

    def _queue(self, m: Module, accepted: Value) -> None:
        """There is always room for a result, so `step` writes it with no logic in between."""
        m.submodules.queue = queue = Memory(shape=len(self.result), depth=DEPTH, init=[])
        write, read = queue.write_port(), queue.read_port(domain="comb")
        sent = self.m_tvalid & self.m_tready
        head, tail = Signal(range(DEPTH), name="head"), Signal(range(DEPTH), name="tail")
        owed = Signal(range(DEPTH + 1))
        next_owed = (owed + accepted - sent)[: len(owed)]
        m.d.sync += [
            head.eq(head + sent),
            tail.eq(tail + self.step),
            owed.eq(next_owed),
            self.s_tready.eq(next_owed != DEPTH),
            self.m_tvalid.eq(owed != sent),
        ]
        m.d.comb += [
            write.en.eq(self.step),
            write.addr.eq(tail),
            write.data.eq(self.result),
            read.addr.eq(head),
            self.m_tdata.eq(Mux(self.m_tvalid, read.data, 0) if self._masked else read.data),
        ]
