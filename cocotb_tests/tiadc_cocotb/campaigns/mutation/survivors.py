"""Says why the core's sets miss a fault, from a sound and a faulty core run side by side."""

from collections.abc import Sequence

from tiadc_cocotb.campaigns.mutation.faults import Fault
from tiadc_cocotb.campaigns.mutation.netlist import Cell, Net, Netlist
from tiadc_cocotb.campaigns.mutation.player import Trace

_NAMED = 4  # registers in an explanation


class Probes:
    """Every flip-flop, and the bit at each fault."""

    def __init__(self, netlist: Netlist, faults: Sequence[Fault]) -> None:
        registers = [cell for cell in netlist.cells if cell.is_register]
        self._owners = [cell for cell in registers for _ in cell.ports["Q"]]
        self.nets: list[Net] = [net for cell in registers for net in cell.ports["Q"]]
        self._at = {fault: index for index, fault in enumerate(faults, len(self.nets))}
        self.nets += [fault.net for fault in faults]

    def explain(self, fault: Fault, trace: Trace) -> tuple[str, str]:
        """The kind of miss, and a sentence on it."""
        at = self._at[fault]
        if fault.mode != "inv":
            needed, seen = (1, trace.was_one) if fault.mode == "const0" else (0, trace.was_zero)
            if not seen[at]:
                return "not excited", f"the bit is never {needed}"
        changed = dict.fromkeys(cell for cell, hit in zip(self._owners, trace.changed, strict=False) if hit)
        if not changed:
            return "masked", "the bit changes, but only when no register takes up the change"
        return "absorbed", f"the change reaches {_listed(list(changed))}, and no port"


def _listed(registers: list[Cell]) -> str:
    blocks: dict[str, list[str]] = {}
    for cell in registers:
        blocks.setdefault(cell.scope[-1] if cell.scope else "top", []).append(cell.target)
    return " and ".join(
        f"{block} ({', '.join(names) if len(names) <= _NAMED else f'{len(names)} registers'})"
        for block, names in blocks.items()
    )
