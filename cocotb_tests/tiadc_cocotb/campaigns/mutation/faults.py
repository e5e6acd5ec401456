"""Draws faults, and has Yosys's `mutate` plant them."""

import json
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from tiadc.errors import InputError
from tiadc.support.files import write_text
from tiadc_cocotb.campaigns.mutation.netlist import Cell, Net, Netlist
from tiadc_rtl.synthesis.yowasp import run_tool

MODES = {"const0": "stuck at 0", "const1": "stuck at 1", "inv": "inverted"}
PROBE_BITS = 32
_SELECT_BITS = 32
# Every port but the clocks, and those that an asynchronous read leaves unused.
_PORTS = ("A", "B", "S", "Y", "D", "Q", "EN", "SRST", "RD_ADDR", "RD_DATA", "WR_ADDR", "WR_DATA", "WR_EN")


@dataclass(frozen=True)
class Fault:
    """One bit of one port of a cell is stuck or inverted. On an input, only that cell sees it."""

    cell: Cell
    port: str
    bit: int
    mode: str

    @property
    def net(self) -> Net:
        return self.cell.ports[self.port][self.bit]

    def __str__(self) -> str:
        cell = self.cell
        where = ".".join(cell.scope) or "top"
        line = f", line {cell.line}" if cell.line else ""
        what = "register" if cell.is_register else f"{cell.kind[1:]} for"
        return f"{where}{line}: {what} {cell.target}, {self.port}[{self.bit}] {MODES[self.mode]}"


def all_faults(netlist: Netlist) -> list[Fault]:
    return [
        Fault(cell, port, bit, mode)
        for cell in netlist.cells
        for port in _PORTS
        for bit in range(len(cell.ports.get(port, ())))
        for mode in MODES
    ]


def inside(faults: list[Fault], modules: Sequence[str]) -> list[Fault]:
    """Those in any of the instances, or all. `gearbox` names `gearbox_skew` too."""

    def names(fault: Fault) -> set[str]:
        return {name for instance in fault.cell.scope for name in (instance, instance.split("_")[0])}

    known = {name for fault in {fault.cell: fault for fault in faults}.values() for name in names(fault)}
    for module in modules:
        if module not in known:
            raise InputError(f"this core has no module {module!r}. It has {', '.join(sorted(known))}.")
    return [fault for fault in faults if not modules or names(fault).intersection(modules)]


def draw(faults: Sequence[Fault], count: int, seed: int) -> list[Fault]:
    """Uniformly, and none twice. A larger count extends a smaller one's list."""
    if count > len(faults):
        raise InputError(f"there are {len(faults):,} possible faults. Ask for no more than that.")
    return [faults[index] for index in np.random.default_rng(seed).permutation(len(faults))[:count]]


def plant(netlist: Netlist, faults: Iterable[Fault], probes: Sequence[Net] = ()) -> Path:
    """Write a module in which fault n, counted from 1, acts once `arm` has risen with `fault` at n.

    A rise of `peek` copies the `probes` to the ports `probe0`, `probe1`, …. Since both have clocks of
    their own, they cost a simulator next to nothing on the design's clock.
    """
    module = _Extended(netlist)
    module.register(module.wire("arm", 1, "input"), module.wire("fault", _SELECT_BITS, "input"), "selected")
    peek = module.wire("peek", 1, "input")
    for index, start in enumerate(range(0, len(probes), PROBE_BITS)):
        nets = [*probes[start : start + PROBE_BITS], *"0" * PROBE_BITS][:PROBE_BITS]
        module.register(peek, nets, f"probe{index}", "output")
    commands = [
        f"{_command(netlist, fault)} -ctrl selected {_SELECT_BITS} {number}"
        for number, fault in enumerate(faults, 1)
    ]
    return _write(netlist, module.json, [commands])[0]


def plant_each(netlist: Netlist, faults: Iterable[Fault | None]) -> list[Path]:
    """For each fault, write the module with its own ports, and that fault always acting."""
    return _write(netlist, netlist.module, [[_command(netlist, fault)] if fault else [] for fault in faults])


def _command(netlist: Netlist, fault: Fault) -> str:
    place = f"-module {netlist.top} -cell {fault.cell.name} -port {fault.port} -portbit {fault.bit}"
    return f"mutate -mode {fault.mode} {place}"


def _write(netlist: Netlist, module: dict[str, Any], mutants: list[list[str]]) -> list[Path]:
    write_text(netlist.folder / "sound.json", json.dumps({"modules": {netlist.top: module}}))
    script = ["read_json sound.json", "design -save sound"]
    for index, commands in enumerate(mutants):
        script += [
            "design -load sound",
            *commands,
            "opt_clean -purge",
            f"write_verilog -noattr mutant{index}.v",
        ]
    write_text(netlist.folder / "plant.ys", "\n".join(script) + "\n")
    run_tool("yosys", ["-q", "plant.ys"], netlist.folder)
    return [netlist.folder / f"mutant{index}.v" for index in range(len(mutants))]


class _Extended:
    """A copy of a module in Yosys's JSON, to add to."""

    def __init__(self, netlist: Netlist) -> None:
        self.json = {key: dict(part) for key, part in netlist.module.items()}
        wires = self.json["netnames"].values()
        self._next = 1 + max(net for wire in wires for net in wire["bits"] if isinstance(net, int))

    def wire(self, name: str, width: int, direction: str = "") -> list[Net]:
        nets: list[Net] = list(range(self._next, self._next + width))
        self._next += width
        self.json["netnames"][name] = {"bits": nets, "attributes": {"keep": 1}}
        if direction:
            self.json["ports"][name] = {"direction": direction, "bits": nets}
        return nets

    def register(self, clock: list[Net], nets: list[Net], name: str, direction: str = "") -> None:
        self.json["cells"][f"{name}_register"] = {
            "type": "$dff",
            "parameters": {"WIDTH": len(nets), "CLK_POLARITY": 1},
            "connections": {"CLK": clock, "D": nets, "Q": self.wire(name, len(nets), direction)},
        }
