"""The registers and memories that the estimator's modules are built from."""

from collections.abc import Sequence
from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value, unsigned
from amaranth.lib.memory import Memory

# Ends the name of a memory whose reader never uses a word that it read on the clock when that was written.
RAM_MARK = "_ram"


class Stages:
    """Adds registers to a module. Data has no reset, since none is used before it is written."""

    def __init__(self, m: Module) -> None:
        self.m = m

    def data(self, name: str, value: Value, shape: Any = None, when: Value | None = None) -> Signal:
        """`value` a clock later, cut to `shape`; with `when`, kept until that is next high."""
        signal = Signal(Value.cast(value).shape() if shape is None else shape, name=name, reset_less=True)
        self.load(signal, value, when)
        return signal

    def control(self, name: str, value: Value | int, when: Value | None = None, init: int = 0) -> Signal:
        """The same, with a reset."""
        signal = Signal(Value.cast(value).shape(), name=name, init=init)
        self.load(signal, value, when)
        return signal

    def load(self, signal: Value, value: Value | int, when: Value | None = None) -> None:
        if when is None:
            self.m.d.sync += signal.eq(value)
        else:
            with self.m.If(when):
                self.m.d.sync += signal.eq(value)

    def line(
        self, name: str, value: Value, clocks: int, *, reset: bool = False, when: Value | None = None
    ) -> list[Value]:
        """Entry k is `value` k clocks later, or with `when`, k such clocks later."""
        if clocks > 1 and Value.cast(value).shape() == unsigned(1):  # one register simulates faster than many
            bits = Signal(clocks, name=name, reset_less=not reset)
            self.load(bits, Cat(value, bits[:-1]), when)
            return [value, *bits]
        taps = [value]
        for clock in range(1, clocks + 1):
            add = self.control if reset else self.data
            taps.append(add(f"{name}_{clock}", taps[-1], when=when))
        return taps

    def flag(self, name: str, rise: Value, fall: Value) -> Signal:
        """High from the clock after `rise` to that of `fall`."""
        signal = Signal(name=name)
        self.m.d.sync += signal.eq(rise | (signal & ~fall))
        return signal

    def counter(self, name: str, count: int, running: Value) -> Signal:
        """Counts the clocks for which `running` has been high."""
        signal = Signal(range(count), name=name)
        self.m.d.sync += signal.eq(Mux(running, signal + 1, 0))
        return signal

    def memory(self, name: str, bits: int, depth: int, init: Sequence[int] = ()) -> Memory:
        """Its depth is rounded up to a power of two, so that no address is unknown."""
        memory = Memory(shape=bits, depth=1 << (depth - 1).bit_length(), init=init)
        self.m.submodules[name] = memory
        return memory

    def read(self, memory: Memory, address: Value) -> Value:
        """The word at `address`, a clock later."""
        port = memory.read_port()
        self.m.d.comb += port.addr.eq(address)
        return port.data

    def write(self, memory: Memory, address: Value, word: Value, when: Value) -> None:
        port = memory.write_port()
        self.m.d.comb += [port.addr.eq(address), port.data.eq(word), port.en.eq(when)]
