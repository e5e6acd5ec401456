"""The core's Verilog ports, described for the people who connect them."""

from typing import NamedTuple

from amaranth import Shape
from amaranth.lib.wiring import In

from tiadc.spec import Spec
from tiadc.spec.interfaces import core_interface
from tiadc_rtl.core.clocks import clockings
from tiadc_rtl.core.top import core_signature


class Pin(NamedTuple):
    name: str
    is_input: bool
    width: int
    format: str  # empty for a handshake or a single bit


def core_pins(spec: Spec) -> list[Pin]:
    """Every port, in the Verilog's order."""
    interface = core_interface(spec)
    formats = {
        name: str(port)
        for name, port in (interface.inputs | interface.outputs).items()
        if port.format.bits > 1
    }
    members = dict.fromkeys(clockings(spec)[0][:2], In(1)) | core_signature(spec)
    return [
        Pin(name, member.flow == In, Shape.cast(member.shape).width, formats.get(name, ""))
        for name, member in members.items()
    ]
