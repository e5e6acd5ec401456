"""The clocks of a core, each with its reset and the interfaces that run on it."""

from typing import NamedTuple

from tiadc.spec import Spec


class Clocking(NamedTuple):
    clock: str
    reset: str
    active_low: bool
    interfaces: tuple[str, ...]


PLAIN = Clocking("clk", "rst", False, ())  # a block's


def clockings(spec: Spec) -> list[Clocking]:
    """The sample clock, and then the bus's, if that has its own."""
    low = spec.control.reset == "active-low"
    reset, streams = "rst_n" if low else "rst", ("s_axis", "m_axis")
    if spec.control.bus_clock:
        return [
            Clocking("clk", reset, low, streams),
            Clocking("s_axil_clk", f"s_axil_{reset}", low, ("s_axil",)),
        ]
    return [Clocking("clk", reset, low, (*streams, "s_axil") if spec.control.registers else streams)]
