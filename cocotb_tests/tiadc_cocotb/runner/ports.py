"""The widths of the core's ports."""

from tiadc.spec import Spec
from tiadc.spec.interfaces import core_interface
from tiadc_rtl.core.clocks import clockings
from tiadc_rtl.core.ports import core_pins


def core_ports(spec: Spec) -> dict[str, int]:
    return {pin.name: pin.width for pin in core_pins(spec)}


def other_ports(spec: Spec) -> tuple[dict[str, int], dict[str, int]]:
    """The inputs and the outputs that are no clock, reset or column: handshakes, and any register bus."""
    interface = core_interface(spec)
    known = {*interface.inputs, *interface.outputs, *(name for each in clockings(spec) for name in each[:2])}
    pins = [pin for pin in core_pins(spec) if pin.name not in known]
    return {pin.name: pin.width for pin in pins if pin.is_input}, {
        pin.name: pin.width for pin in pins if not pin.is_input
    }
