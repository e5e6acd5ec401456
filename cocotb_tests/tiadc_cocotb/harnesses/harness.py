"""What every bench shares: a module's pins, tied to a vector set's columns."""

from collections.abc import Callable, Iterable, Mapping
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

CLOCK_NS = 10


def for_each(sets: Iterable[VectorSet]) -> Callable[[Any], object]:
    """Makes a coroutine of `(dut, vectors)` into a cocotb test for each set."""
    choices = cocotb.parametrize(vectors=[cocotb.Param(each, each.name) for each in sets])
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
    ) -> None:
        interface = vectors.interface
        self.vectors = vectors
        self.rng = Random(f"{current_job().seed} {vectors.name}")
        self.stimulus = {name: packed(vectors.inputs[name], port) for name, port in interface.inputs.items()}
        self._expected = {
            name: [f"{word:0{port.width}b}" for word in packed(vectors.outputs[name], port)]
            for name, port in interface.outputs.items()
        }
        self._widths = {"clk": 1, "rst": 1, **inputs, **outputs}
        self._widths |= {name: port.width for name, port in (interface.inputs | interface.outputs).items()}
        self.pins = {name: self._find(dut, prefix + name, width) for name, width in self._widths.items()}
        self._driven: dict[str, int] = {}
        for name in ("rst", *inputs, *interface.inputs):
            self.drive(name, 0)
        self.edge = RisingEdge(self.pins["clk"])
        Clock(self.pins["clk"], CLOCK_NS, "ns", impl="gpi").start(start_high=False)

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

    async def reset(self) -> None:
        """One clock must be enough, whatever is on the inputs."""
        self.scramble(self.stimulus)
        self.drive("rst", 1)
        await self.edge
        self.drive("rst", 0)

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
