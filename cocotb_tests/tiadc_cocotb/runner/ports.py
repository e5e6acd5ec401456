"""The widths of the core's ports."""

from amaranth import Shape
from amaranth.lib.wiring import In

from tiadc.spec import Spec
from tiadc.spec.interfaces import core_interface
from tiadc_rtl.core.top import core_signature


def core_ports(spec: Spec) -> dict[str, int]:
    widths = {name: Shape.cast(member.shape).width for name, member in core_signature(spec).items()}
    return {"clk": 1, "rst": 1} | widths


def other_ports(spec: Spec) -> tuple[dict[str, int], dict[str, int]]:
    """The inputs and the outputs that have no vector column: the handshakes, and any register bus."""
    interface, widths = core_interface(spec), core_ports(spec)
    inputs: dict[str, int] = {}
    outputs: dict[str, int] = {}
    for name, member in core_signature(spec).items():
        if name not in interface.inputs | interface.outputs:
            (inputs if member.flow == In else outputs)[name] = widths[name]
    return inputs, outputs
