"""The top level: the streams, the controls and any registers, around the engine."""

from typing import Any

from amaranth import Cat, ClockDomain, Module, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from tiadc.spec import Spec
from tiadc.spec.controls import control_formats, control_ports, status_ports
from tiadc.spec.interfaces import Port, core_interface, side_band
from tiadc_rtl.arithmetic.pipeline import shape_of
from tiadc_rtl.core.bus import BUS_PORTS, share_ports
from tiadc_rtl.core.chopper_engine import Engine
from tiadc_rtl.core.clocks import clockings
from tiadc_rtl.core.controls import Controls
from tiadc_rtl.core.crossing import Crossing, synchronised
from tiadc_rtl.core.registers import Registers
from tiadc_rtl.core.side_band import SideBand
from tiadc_rtl.core.spectral_engine import SpectralEngine
from tiadc_rtl.core.stream import Stream

_ENGINES: dict[str, type[wiring.Component]] = {"chopper": Engine, "spectral": SpectralEngine}


def core_signature(spec: Spec) -> dict[str, wiring.Member]:
    """Every port but the clock and reset of `sync`."""
    interface = core_interface(spec)
    members = {
        "s_axis_tdata": In(interface.inputs["s_axis_tdata"].width),
        "s_axis_tvalid": In(1),
        "s_axis_tready": Out(1),
        **{name: In(port.width) for name, port in side_band(spec, "s_axis").items()},
        "m_axis_tdata": Out(interface.outputs["m_axis_tdata"].width),
        "m_axis_tvalid": Out(1),
        "m_axis_tready": In(1),
        **{name: Out(port.width) for name, port in side_band(spec, "m_axis").items()},
    }
    if not spec.stream.backpressure:
        del members["s_axis_tready"], members["m_axis_tready"]
    members |= {name: In(shape_of(word)) for name, word in control_ports(spec).items()}
    members |= {name: Out(shape_of(word)) for name, word in status_ports(spec).items()}
    for clocking in clockings(spec)[1:]:
        members |= {clocking.clock: In(1), clocking.reset: In(1)}
    members |= BUS_PORTS if spec.control.registers else {}
    return members | ({"irq": Out(1)} if spec.control.interrupt else {})


def _code(slot: Value, port: Port) -> Value:
    word = slot[port.padding :][: port.format.bits]
    return Cat(word[:-1], ~word[-1]) if port.bias else word


class Core(wiring.Component):
    """The calibrator, in the `sync` domain. Its members are the Verilog ports of docs/ports.md."""

    def __init__(self, spec: Spec) -> None:
        self.spec = spec
        interface = core_interface(spec)
        self.latency = f"{interface.latency} beats, and 2 clocks"
        self._input, self._output = interface.inputs["s_axis_tdata"], interface.outputs["m_axis_tdata"]
        super().__init__(core_signature(spec))

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.controls = controls = Controls(self.spec)
        m.submodules.engine = engine = _ENGINES[self.spec.family](self.spec)
        self._connect_streams(m, engine)
        m.d.comb += controls.taken.eq(engine.step & engine.start)
        for name in engine.signature.members:
            if name.startswith("set_"):
                m.d.comb += getattr(engine, name).eq(getattr(controls, name.removeprefix("set_")))
        m.d.comb += [getattr(controls, name).eq(getattr(self, name)) for name in control_ports(self.spec)]
        m.d.comb += [getattr(self, name).eq(getattr(engine, name)) for name in status_ports(self.spec)]
        if self.spec.control.registers:
            self._connect_registers(m, controls, engine)
        return m

    def _connect_registers(self, m: Module, controls: Controls, engine: wiring.Component) -> None:
        m.submodules.registers = registers = Registers(self.spec)
        self._connect_bus(m, registers)
        if self.spec.control.interrupt:
            crosses = self.spec.control.bus_clock
            m.d.comb += self.irq.eq(
                synchronised(m, registers.irq, "irq", "s_axil") if crosses else registers.irq
            )
        m.d.comb += [registers.step.eq(engine.step), registers.taken.eq(controls.taken)]
        for name in control_ports(self.spec):
            m.d.comb += getattr(controls, f"bus_{name}").eq(getattr(registers, name))
        for name in control_formats(self.spec):
            m.d.comb += getattr(registers, f"set_{name}").eq(getattr(controls, name))
        for name in status_ports(self.spec):
            m.d.comb += getattr(registers, name).eq(getattr(engine, name))

    def _connect_bus(self, m: Module, registers: Registers) -> None:
        if not self.spec.control.bus_clock:
            share_ports(m, self, registers)
            return
        clocking = clockings(self.spec)[1]
        m.domains.s_axil = domain = ClockDomain(local=True)
        domain.clk, reset = getattr(self, clocking.clock), getattr(self, clocking.reset)
        if clocking.active_low:
            m.d.comb += domain.rst.eq(~reset)
        else:
            domain.rst = reset
        m.submodules.crossing = crossing = Crossing()
        share_ports(m, self, crossing)
        crossing.serve(m, registers)

    def _connect_streams(self, m: Module, engine: wiring.Component) -> None:
        """The rest of each slot is dropped on the way in, and filled on the way out."""
        codes, corrected = Value.cast(engine.codes), Value.cast(engine.corrected)
        marks_in, marks_out = (
            Cat(getattr(self, name) for name in side_band(self.spec, side)) for side in ("s_axis", "m_axis")
        )
        if len(marks_in):
            m.submodules.side_band = side = SideBand(
                len(marks_in), self.spec.latency // self.spec.stream.lanes
            )
            m.d.comb += side.step.eq(engine.step)
            codes, corrected = Cat(codes, side.marks), Cat(corrected, side.marks_later)
        m.submodules.stream = stream = Stream(
            len(codes),
            len(corrected),
            self.spec.stream.backpressure,
            masked=not self.spec.control.initial_values,
        )
        lanes = range(self.spec.stream.lanes)
        slots = [self.s_axis_tdata.word_select(lane, self._input.slot_bits) for lane in lanes]
        m.d.comb += [
            stream.s_tdata.eq(Cat(*(_code(slot, self._input) for slot in slots), marks_in)),
            stream.s_tvalid.eq(self.s_axis_tvalid),
            engine.step.eq(stream.step),
            codes.eq(stream.beat),
            stream.result.eq(corrected),
            self.m_axis_tvalid.eq(stream.m_tvalid),
            marks_out.eq(stream.m_tdata[len(corrected) - len(marks_out) :]),
        ]
        for lane in lanes:
            sample = stream.m_tdata.word_select(lane, self._output.format.bits).as_signed()
            m.d.comb += self.m_axis_tdata.word_select(lane, self._output.slot_bits).eq(
                sample.shift_left(self._output.padding)
            )
        if self.spec.stream.backpressure:
            m.d.comb += [self.s_axis_tready.eq(stream.s_tready), stream.m_tready.eq(self.m_axis_tready)]
