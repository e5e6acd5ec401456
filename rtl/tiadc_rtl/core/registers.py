"""The register block: the map of `tiadc.registers`, between the bus and the controls."""

from typing import Any

from amaranth import Cat, Const, Module, Mux, Signal, Value, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from tiadc.registers import CAUSE_FLAGS, DATA_BITS, Command, Register, load_bit, register_map, reset_values
from tiadc.spec import Spec
from tiadc.spec.controls import control_formats, control_ports, status_ports
from tiadc_rtl.arithmetic.logic import saturate
from tiadc_rtl.arithmetic.pipeline import shape_of
from tiadc_rtl.core.bus import BUS_PORTS, Bus, share_ports


class Registers(wiring.Component):
    """Drives a second set of `ctl_` ports, and reads the status ports and each control's `set_` word.

    `step` is high for each beat, and `taken` for the one on which a frame takes the controls.
    """

    latency = "that of the bus; a write reaches the controls as its response rises"

    def __init__(self, spec: Spec) -> None:
        self._spec = spec
        self._map = register_map(spec)
        self._resets = reset_values(spec)
        read = status_ports(spec) | {f"set_{name}": word for name, word in control_formats(spec).items()}
        members = {name: In(shape_of(word)) for name, word in read.items()}
        members |= {name: Out(shape_of(word)) for name, word in control_ports(spec).items()}
        members |= {"irq": Out(1)} if spec.control.interrupt else {}
        super().__init__(BUS_PORTS | members | {"step": In(1), "taken": In(1)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.bus = self._bus = bus = Bus(list(self._map.values()))
        share_ports(m, self, bus)
        self._strobes = dict(zip(self._map, bus.strobes, strict=True))
        for name in self._spec.frame.strobes:
            m.d.comb += getattr(self, f"ctl_{name}").eq(self._commanded(Command[name.upper()]))
        for name in self._spec.frame.estimates:
            m.d.comb += getattr(self, f"ctl_{name}_write").eq(self._commanded(load_bit(name)))
        for register, value in zip(self._map.values(), bus.values, strict=True):
            m.d.comb += value.eq(getattr(self, f"_{register.kind}")(m, register))
        return m

    def _commanded(self, command: Command) -> Value:
        bit = command.bit_length() - 1
        return self._strobes["COMMAND"] & self._bus.data[bit] & self._bus.mask[bit]

    def _merged(self, old: Value) -> Value:
        data, mask = self._bus.data[: len(old)], self._bus.mask[: len(old)]
        return (data & mask) | (old.as_unsigned() & ~mask)

    # A method for each kind of register, which builds it and returns what it reads as.

    def _constant(self, m: Module, register: Register) -> Value:
        return Const(self._resets[register.name], DATA_BITS)

    _command = _constant

    def _reading(self, m: Module, register: Register) -> Value:
        return self._word(register.subject, register)

    def _word(self, port: str, register: Register) -> Value:
        """The part of a port that belongs to the register's channel."""
        word = self._spec.frame.status_ports[register.subject].format
        bits = getattr(self, port).word_select(register.channel - 1, word.bits)
        return bits.as_signed() if word.signed else bits

    def _control(self, m: Module, register: Register) -> Value:
        name = register.subject
        current = getattr(self, f"set_{name}")
        m.d.comb += [
            getattr(self, f"ctl_{name}").eq(self._merged(current)),
            getattr(self, f"ctl_{name}_write").eq(self._strobes[register.name]),
        ]
        return current

    def _copy(self, m: Module, register: Register) -> Value:
        """It keeps all 32 bits, so that a word too large for the estimate clamps and does not wrap."""
        initial = self._spec.frame.estimates[register.subject].initial[register.channel - 1]
        copy = Signal(signed(DATA_BITS), init=initial, name=register.name.lower())
        with m.If(self._strobes[register.name]):
            m.d.sync += copy.eq(self._merged(copy))
        with m.Elif(self._commanded(Command.CAPTURE)):
            m.d.sync += copy.eq(self._reading(m, register))
        # A clock behind the copy, which is sooner than the next write can come.
        word = self._word(f"ctl_{register.subject}", register)
        narrowed = Signal(word.shape(), name=f"{register.name.lower()}_narrowed")
        m.d.sync += narrowed.eq(saturate(copy, len(word)))
        m.d.comb += word.eq(narrowed)
        return copy

    def _causes(self, m: Module, register: Register) -> Value:
        """A cause that comes on the clock of its clearing stays set."""
        flags = Cat(self.flags[flag.bit_length() - 1] for flag, _ in CAUSE_FLAGS.values())
        after = Cat(Const(rises, 1) for _, rises in CAUSE_FLAGS.values())
        before, causes = Signal(len(flags), name="watched_flags"), Signal(len(flags), name="irq_status")
        cleared = Mux(self._strobes[register.name], self._merged(Const(0, len(flags))), 0)
        m.d.sync += [before.eq(flags), causes.eq((causes & ~cleared) | ((flags ^ before) & ~(flags ^ after)))]
        self._raised = causes
        return causes

    def _enables(self, m: Module, register: Register) -> Value:
        enables = Signal(len(CAUSE_FLAGS), name="irq_enable")
        with m.If(self._strobes[register.name]):
            m.d.sync += enables.eq(self._merged(enables))
        m.d.sync += self.irq.eq((self._raised & enables).any())
        return enables

    def _status(self, m: Module, register: Register) -> Value:
        """A write waits for a frame, and then travels with it until that frame's status shows."""
        strobes = [getattr(self, f"ctl_{name}_write") for name in control_formats(self._spec)]
        strobes += [getattr(self, f"ctl_{name}") for name in self._spec.frame.strobes]
        waiting = Signal()
        m.d.sync += waiting.eq(Cat(strobes).any() | (waiting & ~self.taken))
        if self._spec.frame.status_beats == 1:
            return Cat(self.flags, waiting)
        travelling = Signal(self._spec.frame.status_beats - 1)
        with m.If(self.step):
            m.d.sync += travelling.eq(Cat(waiting & self.taken, travelling))
        return Cat(self.flags, waiting | travelling.any())
