"""Generated Verilog as Yosys reads it: word-wide operators and registers, not optimised."""

import json
import re
import textwrap
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from tiadc.support.files import write_text
from tiadc_rtl.synthesis.yowasp import run_tool

Net = int | str  # a wire's number, or the constant "0" or "1"

_STATEMENT_COLUMNS = 100
_READ = (
    "read_verilog source.v; hierarchy -top {top}; proc; memory_collect; opt_dff; "
    "opt_expr -mux_undef; opt_clean; flatten; delete t:$scopeinfo; setundef -zero; opt_clean; "
    "write_json netlist.json"
)


@dataclass(frozen=True, eq=False)
class Cell:
    name: str
    kind: str
    ports: dict[str, list[Net]]
    output: str  # the port that it drives
    parameters: dict[str, Any]
    scope: tuple[str, ...]  # the instances around it, outermost first
    line: int  # in the Verilog; 0 for the gates that Yosys derives from nested `if`s
    target: str  # what that line assigns

    @property
    def is_register(self) -> bool:
        return self.output == "Q"

    def number(self, parameter: str) -> int:
        return int(self.parameters[parameter], 2)


class Netlist:
    """One flat module. Reading it leaves `source.v` in `folder`."""

    def __init__(self, verilog: str, top: str, folder: Path) -> None:
        write_text(folder / "source.v", verilog)
        run_tool("yosys", ["-q", "-p", _READ.format(top=top)], folder)
        self.top, self.folder, self.lines = top, folder, verilog.splitlines()
        self.module: dict[str, Any] = json.loads((folder / "netlist.json").read_text())["modules"][top]
        self._mend_initial_values()
        found = list(self.module["cells"].items())
        self.cells = [self._cell(f"cell{index}", *each) for index, each in enumerate(found)]
        self.module["cells"] = {cell.name: raw for cell, (_, raw) in zip(self.cells, found, strict=True)}
        self.drivers = {
            net: (cell, bit) for cell in self.cells for bit, net in enumerate(cell.ports[cell.output])
        }

    def wire(self, name: str) -> list[Net]:
        """Empty if there is none."""
        return list(self.module["netnames"].get(name, {}).get("bits", []))

    def statement(self, cell: Cell) -> str:
        """The cell's line of Verilog, or for a register, its first assignment."""
        lines = self.lines[cell.line - 1 :] if cell.line else []
        text = " ".join(next((line for line in lines if "= " in line), "").split())
        return textwrap.shorten(text, _STATEMENT_COLUMNS)

    def port_nets(self, direction: str) -> list[Net]:
        ports = self.module["ports"].values()
        return [net for port in ports if port["direction"] == direction for net in port["bits"]]

    def initial_values(self) -> dict[Net, int]:
        return {
            net: int(digit)
            for wire in self.module["netnames"].values()
            for net, digit in zip(wire["bits"], reversed(wire["attributes"].get("init", "")), strict=False)
            if digit in "01"
        }

    def _mend_initial_values(self) -> None:
        """Yosys will not read its own output back where it has made a register's bit a constant."""
        for wire in self.module["netnames"].values():
            if digits := wire["attributes"].get("init"):
                pairs = zip(reversed(wire["bits"]), digits, strict=True)
                wire["attributes"]["init"] = "".join(
                    net if isinstance(net, str) else digit for net, digit in pairs
                )

    def _cell(self, name: str, path: str, raw: dict[str, Any]) -> Cell:
        (output,) = (port for port, way in raw["port_directions"].items() if way == "output")
        scope = re.match(r"(?:\$flatten)?((?:\\?\w+\.)*)", path)
        source = re.search(r"source\.v:([1-9]\d*)", raw["attributes"].get("src", ""))
        line = int(source[1]) if source else 0
        assigned = re.search(r"(\S+) +<?= ", "\n".join(self.lines[line - 1 : line + 8])) if line else None
        target = assigned[1].removeprefix("\\") if assigned else "an enable"
        if output == "RD_DATA":
            target = path.rpartition(".")[2]
        instances = tuple(re.findall(r"\w+", scope[1])) if scope else ()
        return Cell(name, raw["type"], raw["connections"], output, raw["parameters"], instances, line, target)
