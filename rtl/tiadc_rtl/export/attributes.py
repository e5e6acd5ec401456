"""The Verilog attributes from which Vivado infers interfaces (AMD's UG994) and finds synchronisers,
and one for Yosys's memories."""

from collections.abc import Iterable

from tiadc.spec import Spec
from tiadc_rtl.blocks.estimator.stages import RAM_MARK
from tiadc_rtl.core.clocks import clockings
from tiadc_rtl.core.crossing import SYNCHRONISER_MARKS
from tiadc_rtl.core.ports import core_pins

_INTERFACES = {"s_axis": "axis", "m_axis": "axis", "s_axil": "aximm"}


def _attributes(kind: str, name: str, role: str, parameters: str = "") -> list[str]:
    info = f'X_INTERFACE_INFO = "xilinx.com:{kind}:1.0 {name} {role}"'
    return [info, f'X_INTERFACE_PARAMETER = "{parameters}"'] if parameters else [info]


def port_attributes(spec: Spec) -> dict[str, list[str]]:
    found = {"irq": _attributes("signal:interrupt", "irq", "INTERRUPT", "SENSITIVITY LEVEL_HIGH")}
    for pin in core_pins(spec):
        interface, _, role = pin.name.rpartition("_")
        if interface in _INTERFACES:
            protocol = "PROTOCOL AXI4LITE" if role == "awaddr" else ""
            found[pin.name] = _attributes(
                f"interface:{_INTERFACES[interface]}", interface, role.upper(), protocol
            )
    for each in clockings(spec):
        associated = f"ASSOCIATED_BUSIF {':'.join(each.interfaces)}, ASSOCIATED_RESET {each.reset}"
        polarity = f"POLARITY ACTIVE_{'LOW' if each.active_low else 'HIGH'}"
        found[each.clock] = _attributes("signal:clock", each.clock, "CLK", associated)
        found[each.reset] = _attributes("signal:reset", each.reset, "RST", polarity)
    return found


def synchroniser_attributes(registers: Iterable[str]) -> dict[str, list[str]]:
    return {name: ['ASYNC_REG = "TRUE"'] for name in registers if name.endswith(SYNCHRONISER_MARKS)}


def memory_attributes(memories: Iterable[str]) -> dict[str, list[str]]:
    """Or Yosys puts a bypass round the block RAM, for a word that is read while it is written."""
    return {name: ["no_rw_check"] for name in memories if name.endswith(RAM_MARK)}
