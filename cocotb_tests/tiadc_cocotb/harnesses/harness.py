"""What every bench shares: a module's pins, tied to a vector set's columns."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from random import Random
from typing import Any, NoReturn

import cocotb
from cocotb.clock import Clock
from cocotb.simtime import get_sim_time
from cocotb.triggers import RisingEdge

from tiadc.vectors import VectorSet
from tiadc.vectors.hexfile import packed
from tiadc_cocotb.runner.differences import describe_difference, describe_port
from tiadc_cocotb.runner.job import current_job
from tiadc_rtl.core.clocks import PLAIN, Clocking

CLOCK_NS = 10
BUS_CLOCK_NS = 7.34  # unrelated, and shorter, so that one clock of reset covers one of the bus's


def for_each(sets: Iterable[VectorSet], **others: Sequence[object]) -> Callable[[Any], object]:
    """Makes a coroutine of `(dut, vectors)` into a cocotb test for each set, and each of any `others`."""
    choices = cocotb.parametrize(vectors=[cocotb.Param(each, each.name) for each in sets], **others)
    return lambda bench: cocotb.test()(choices(bench))


class Harness:
    """Drives inputs just after a rising edge, and reads outputs as the next edge samples them.

    `inputs` and `outputs` give the widths of the ports that have no column; those inputs rest at zero.
    Each access to the simulator is slow, so an input is written only when it changes.
    """

    def __init__(
        self,
        dut: Any,
        vectors: VectorSet,
        inputs: Mapping[str, int],
        outputs: Mapping[str, int],
        prefix: str = "",
        clockings: Sequence[Clocking] = (PLAIN,),
        bus_period_ns: float = BUS_CLOCK_NS,
    ) -> None:
        interface = vectors.interface
        self.vectors = vectors
        self.rng = Random(f"{current_job().seed} {vectors.name}")
        self.stimulus = {name: packed(vectors.inputs[name], port) for name, port in interface.inputs.items()}
        self._expected = {
            name: [f"{word:0{port.width}b}" for word in packed(vectors.outputs[name], port)]
            for name, port in interface.outputs.items()
        }
        self.clockings = clockings
        self._widths = {name: 1 for each in clockings for name in (each.clock, each.reset)}
        self._widths |= {**inputs, **outputs}
        self._widths |= {name: port.width for name, port in (interface.inputs | interface.outputs).items()}
        self.pins = {name: self._find(dut, prefix + name, width) for name, width in self._widths.items()}
        self._driven: dict[str, int] = {}
        for name in (*inputs, *interface.inputs):
            self.drive(name, 0)
        for index in range(len(clockings)):
            self.hold_reset(index, False)
        self.edge = RisingEdge(self.pins["clk"])
        self.clocks = [
            Clock(self.pins[each.clock], round(1000 * period), "ps", impl="gpi")
            for each, period in zip(clockings, (CLOCK_NS, bus_period_ns), strict=False)
        ]
        for clock in self.clocks:
            clock.start(start_high=False)
        self._bus_is_slower = bus_period_ns > CLOCK_NS

    def _find(self, dut: Any, name: str, width: int) -> Any:
        pin = getattr(dut, name, None)
        if pin is None or len(pin) != width:
            self.fail(describe_port(name, width, None if pin is None else len(pin)))
        return pin

    def drive(self, name: str, value: int) -> None:
        if self._driven.get(name) != value:
            self.pins[name].value = self._driven[name] = value

    def scramble(self, names: Iterable[str]) -> None:
        """Garbage, for clocks on which these inputs must be ignored."""
        for name in names:
            self.drive(name, self.rng.getrandbits(self._widths[name]))

    def hold_reset(self, index: int, held: bool) -> None:
        """Of the sample clock for 0, and of the bus's own for 1."""
        self.drive(self.clockings[index].reset, int(held != self.clockings[index].active_low))

    async def reset(self) -> None:
        """One clock must be enough, whatever is on the inputs."""
        self.scramble(self.stimulus)
        for index in range(len(self.clockings)):
            self.hold_reset(index, True)
        if self._bus_is_slower:
            await RisingEdge(self.pins[self.clockings[1].clock])
        await self.edge
        for index in range(len(self.clockings)):
            self.hold_reset(index, False)

    def read(self, name: str, beat: int) -> str:
        """An output's bits, none of which may be X or Z."""
        bits = str(self.pins[name].value)
        if bits.strip("01"):
            self.fail(f"{name}, beat {beat}: expected no X or Z, got {bits}")
        return bits

    def compare(self, name: str, beat: int, word: int | None = None) -> None:
        """Hold an output, or a word that was taken from it, against its column."""
        expected = self._expected[name][beat]
        bits = str(self.pins[name].value) if word is None else f"{word:0{len(expected)}b}"
        if bits != expected:
            port, lanes = self.vectors.interface.outputs[name], self.vectors.spec.stream.lanes
            self.fail(f"{name}, {describe_difference(port, lanes, beat, expected, bits)}")

    def fail(self, message: str) -> NoReturn:
        raise AssertionError(f"{self.vectors.name}: {message} (at {get_sim_time('ns'):.0f} ns)")
