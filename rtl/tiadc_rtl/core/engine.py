"""The ports that every family's engine has."""

from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from tiadc.fixed import BIT, Format
from tiadc.spec import Spec
from tiadc.spec.controls import control_formats, status_ports
from tiadc.spec.interfaces import Port
from tiadc_rtl.arithmetic.pipeline import shape_of
from tiadc_rtl.blocks.block import port_shape


def engine_controls(spec: Spec) -> dict[str, Format]:
    """Each control's word, whether each estimate is to be loaded, and whether each strobe has come."""
    once = [*(f"load_{name}" for name in spec.frame.estimates), *spec.frame.strobes]
    return control_formats(spec) | dict.fromkeys(once, BIT)


def engine_members(spec: Spec) -> dict[str, wiring.Member]:
    """An engine moves on a clock with `step` high, and reads its `set_` ports on a step with `start` high."""
    return {
        "step": In(1),
        "start": Out(1),
        "codes": In(port_shape(Port(spec.frame.input, spec.stream.lanes))),
        "corrected": Out(port_shape(Port(spec.frame.output, spec.stream.lanes))),
        **{f"set_{name}": In(shape_of(word)) for name, word in engine_controls(spec).items()},
        **{name: Out(shape_of(word)) for name, word in status_ports(spec).items()},
    }
