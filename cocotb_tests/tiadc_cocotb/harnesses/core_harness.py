"""Plays a vector set through the core's streams and control ports."""

from typing import Any, NoReturn

from tiadc.spec.controls import control_formats, status_ports
from tiadc.vectors import VectorSet
from tiadc_cocotb.harnesses.harness import BUS_CLOCK_NS, Harness
from tiadc_cocotb.harnesses.traffic import Traffic
from tiadc_cocotb.runner.differences import HANDSHAKE_FAULTS, PATIENCE
from tiadc_cocotb.runner.ports import other_ports
from tiadc_rtl.core.clocks import clockings

QUIET = 16  # clocks after the last beat in which nothing more may come out
SELDOM = 16  # the idle bus is read, and unused control words are scrambled, on one clock in this many


class CoreHarness(Harness):
    """A control write counts for the next beat to be accepted, on whichever clock it is made.

    The status ports show row n from the second clock after beat n − 1 was accepted.
    """

    def __init__(self, dut: Any, vectors: VectorSet, bus_period_ns: float = BUS_CLOCK_NS) -> None:
        inputs, outputs = other_ports(vectors.spec)
        super().__init__(dut, vectors, inputs, outputs, "", clockings(vectors.spec), bus_period_ns)
        self._backpressure = vectors.spec.stream.backpressure
        self._status = list(status_ports(vectors.spec))
        self._bus = [name for name in outputs if "_axis_" not in name]
        self.beat_inputs = [name for name in vectors.inputs if name.startswith("s_axis_")]
        self.beat_outputs = [name for name in vectors.outputs if name.startswith("m_axis_")]
        self._words = [f"ctl_{name}" for name in control_formats(vectors.spec)]
        self._strobes = [name for name in vectors.spec.frame.control_ports if name not in self._words]
        self._writing = {
            beat for name in self._strobes for beat in vectors.inputs[name][:, 0].nonzero()[0].tolist()
        }
        self._strobing = False

    async def reset(self) -> None:
        # AXI4-Stream wants `tvalid` low in reset, but a free-running converter goes on.
        self.drive("s_axis_tvalid", int(not self._backpressure))
        await super().reset()
        for name in ("s_axis_tvalid", *self._strobes):
            self.drive(name, 0)
        self._strobing = False

    def fail_handshake(self, fault: str, beat: int) -> NoReturn:
        self.fail(f"beat {beat}: {HANDSHAKE_FAULTS[fault]}")

    def _write_controls(self, beat: int | None) -> None:
        """Make this beat's writes, or none."""
        if beat in self._writing:
            for name in (*self._words, *self._strobes):
                self.drive(name, self.stimulus[name][beat])
        elif self._strobing:
            for name in self._strobes:
                self.drive(name, 0)
            self.scramble(self._words)
        elif self.rng.randrange(SELDOM) == 0:
            self.scramble(self._words)
        self._strobing = beat in self._writing

    def _input_ready(self, beat: int) -> bool:
        return not self._backpressure or self.read("s_axis_tready", beat) == "1"

    async def follow_with_controls(self, beats: int) -> None:
        """Keep the control ports in step with a stream that another driver sends."""
        for beat in range(beats):
            self._write_controls(beat)
            await self.edge
            while not (self._input_ready(beat) and self.read("s_axis_tvalid", beat) == "1"):
                await self.edge
        self._write_controls(None)

    async def play(
        self, beats: int, traffic: Traffic, *, early: float = 0, drain: bool = True
    ) -> tuple[int, int]:
        """Reset, then play the first `beats`. Returns the clocks that they spanned going in and coming out.

        A share `early` of the control writes get an idle clock of their own, before their beat.
        Without `drain` it stops with beats still inside, and the last of them stalled.
        """
        await self.reset()
        sent = received = shown = written = idle = clock = 0
        valid = waiting = offer = False
        wish: bool | None = True
        entered: list[int] = []
        left: list[int] = []
        while (received < beats or idle < QUIET) if drain else sent < beats:
            # A sink that waits for `tvalid` keeps waiting for as long as a beat is owed.
            if wish is not None or waiting or received == sent or not self._backpressure:
                offer, wish = next(traffic)
            due = written == sent < beats
            aside = due and sent in self._writing and self.rng.random() < early
            valid = valid or (offer and sent < beats and not aside)
            ready = not self._backpressure or (waiting if wish is None else wish)
            if self._backpressure:
                ready = ready and (drain or sent < beats - 2 or idle > 2)
                self.drive("m_axis_tready", int(ready))
            self.drive("s_axis_tvalid", int(valid))
            if valid:
                for name in self.beat_inputs:
                    self.drive(name, self.stimulus[name][sent])
            else:
                self.scramble(self.beat_inputs)
            self._write_controls(sent if due and (valid or aside) else None)
            written += due and (valid or aside)

            await self.edge
            self._check_status(shown, clock)
            shown, clock, idle = sent, clock + 1, idle + 1
            if self._input_ready(sent) and valid:
                entered[1:], sent, valid, idle = [clock], sent + 1, False, 0
            offered = self._check_output(received, sent, waiting)
            waiting = offered and not ready
            if offered and ready:
                left[1:], received, idle = [clock], received + 1, 0
            if idle > PATIENCE:
                self.fail_handshake("stuck", received)
        return _span(entered), _span(left)

    def _check_status(self, beat: int, clock: int) -> None:
        for name in self._status:
            if beat < self.vectors.beats:
                self.compare(name, beat)
            else:
                self.read(name, beat)
        if clock % SELDOM == 0:
            for name in self._bus:
                self.read(name, beat)

    def _check_output(self, beat: int, sent: int, waiting: bool) -> bool:
        """Whether a beat is on offer. It is compared on every clock of a stall, so it must be stable."""
        if self.read("m_axis_tvalid", beat) == "0":
            if waiting:
                self.fail_handshake("withdrawn", beat)
            for name in self.beat_outputs:
                self.read(name, beat)
            return False
        if beat >= sent:
            self.fail_handshake("extra", beat)
        for name in self.beat_outputs:
            self.compare(name, beat)
        return True


def _span(first_and_last: list[int]) -> int:
    return first_and_last[-1] - first_and_last[0] + 1 if first_and_last else 0
