"""The AXI4-Stream handshakes, which turn each accepted beat into one step of the pipeline."""

from typing import Any

from amaranth import Module, Signal
from amaranth.lib import wiring
from amaranth.lib.fifo import SyncFIFO
from amaranth.lib.wiring import In, Out

# Two beats are in flight at full rate, and `s_tready` hears of a stall one clock late.
DEPTH = 4


class Stream(wiring.Component):
    """One beat out for each beat in, two clocks later at the soonest.

    On the clock after a beat is accepted, `step` is high, `beat` holds it, and `result` is taken as
    the answer. `step` enables the whole pipeline, so it comes straight from a register; and
    `s_tready` promises room in the queue, so no path runs from `m_tready` to it.
    Without back-pressure there is no queue, and neither `tready`.
    """

    def __init__(self, input_bits: int, output_bits: int, backpressure: bool) -> None:
        self._backpressure = backpressure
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
        if not self._backpressure:
            m.d.sync += [self.m_tvalid.eq(self.step), self.m_tdata.eq(self.result)]
            return m

        m.submodules.queue = queue = SyncFIFO(width=len(self.result), depth=DEPTH)
        m.d.comb += [
            queue.w_en.eq(self.step),
            queue.w_data.eq(self.result),
            queue.r_en.eq(self.m_tready),
            self.m_tvalid.eq(queue.r_rdy),
            self.m_tdata.eq(queue.r_data),
        ]
        owed = Signal(range(DEPTH + 1))
        next_owed = (owed + accepted - (self.m_tvalid & self.m_tready))[: len(owed)]
        m.d.sync += [owed.eq(next_owed), self.s_tready.eq(next_owed != DEPTH)]
        return m
