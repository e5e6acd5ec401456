"""Keeps what is written to the controls until the next frame takes it."""

from typing import Any

from amaranth import Module
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from tiadc.spec import Spec
from tiadc.spec.controls import control_formats, control_ports, control_resets
from tiadc_rtl.arithmetic.pipeline import shape_of


class Controls(wiring.Component):
    """A write is taken on any clock, with or without a beat. The last before a frame wins.

    Loads and strobes act once: `taken` drops them, unless they are written again on that clock.
    With registers, each `ctl_` port has a twin `bus_ctl_` port, which loses to it on the same clock.
    """

    latency = "1 clock"

    def __init__(self, spec: Spec) -> None:
        self._spec = spec
        self._writers = ["bus_", ""] if spec.control.registers else [""]
        resets = control_resets(spec)
        members = {
            writer + name: In(shape_of(word))
            for writer in self._writers
            for name, word in control_ports(spec).items()
        }
        members |= {
            name: Out(shape_of(word), init=resets[name]) for name, word in control_formats(spec).items()
        }
        members |= {f"load_{name}": Out(1) for name in spec.frame.estimates}
        super().__init__(members | dict.fromkeys(spec.frame.strobes, Out(1)) | {"taken": In(1)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        loads = {name: getattr(self, f"load_{name}") for name in self._spec.frame.estimates}
        strobes = {name: getattr(self, name) for name in self._spec.frame.strobes}
        with m.If(self.taken):
            m.d.sync += [pending.eq(0) for pending in (loads | strobes).values()]
        for writer in self._writers:
            for name in control_formats(self._spec):
                with m.If(getattr(self, f"{writer}ctl_{name}_write")):
                    m.d.sync += getattr(self, name).eq(getattr(self, f"{writer}ctl_{name}"))
                    if name in loads:
                        m.d.sync += loads[name].eq(1)
            for name, pending in strobes.items():
                with m.If(getattr(self, f"{writer}ctl_{name}")):
                    m.d.sync += pending.eq(1)
        return m
