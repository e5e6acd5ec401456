"""Packs, places and routes an ECP5 netlist with nextpnr, and reads its timing."""

import itertools
import json
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from tiadc.errors import ToolError
from tiadc_rtl.synthesis.yowasp import run_tool

SPEED_GRADE = 8
# The placer works hardest on paths that miss this.
_GOAL_MHZ = 150
# With its defaults, the placer leaves a multiplier's registers far from it.
_PLACER_OPTIONS = ["--placer-heap-timingweight", "30", "--placer-heap-critexp", "3"]
# A fuller fabric may never route.
_FABRIC_SHARE = 0.85


@dataclass(frozen=True)
class Device:
    size: int
    luts: int
    multipliers: int
    block_rams: int

    @property
    def name(self) -> str:
        return f"LFE5U-{self.size}F-{SPEED_GRADE}"


DEVICES = (Device(25, 24288, 28, 56), Device(45, 43848, 72, 108), Device(85, 83640, 156, 208))


@dataclass(frozen=True)
class CriticalPath:
    """The slowest path between registers. `through` has the kinds of cell on it, in order."""

    source: str
    sink: str
    through: tuple[str, ...]
    logic_ns: float
    routing_ns: float

    def __str__(self) -> str:
        through = f", through {' and '.join(self.through)}" if self.through else ""
        return (
            f"from {self.source}{through}, to {self.sink}: "
            f"{self.logic_ns:.2f} ns in cells and {self.routing_ns:.2f} ns in wires"
        )


def smallest_device(used: Mapping[str, int]) -> Device | None:
    fabric = max(used["TRELLIS_COMB"], used["TRELLIS_FF"])
    for device in DEVICES:
        blocks = used["MULT18X18D"] <= device.multipliers and used["DP16KD"] <= device.block_rams
        if blocks and fabric <= _FABRIC_SHARE * device.luts:
            return device
    return None


def register_ports(netlist: Path, top: str) -> None:
    """Put a flip-flop on each port of a JSON netlist but the clocks, as a design around it would.

    Out of context, nextpnr neither routes nor times a bare port, which would leave out the
    handshakes, and the reset of every register.
    """
    design = json.loads(netlist.read_text())
    module = design["modules"][top]
    nets = [bit for net in module["netnames"].values() for bit in net["bits"] if isinstance(bit, int)]
    unused = itertools.count(max(nets) + 1)
    for name, port in module["ports"].items():
        if name.endswith("clk"):
            continue
        on_bus = name.startswith(("s_axil_", "irq")) and "s_axil_clk" in module["ports"]
        clock = module["ports"]["s_axil_clk" if on_bus else "clk"]["bits"]
        outside = [next(unused) for _ in port["bits"]]
        for index, pair in enumerate(zip(outside, port["bits"], strict=True)):
            data, output = pair if port["direction"] == "input" else reversed(pair)
            module["cells"][f"{name}[{index}].port"] = {
                "type": "TRELLIS_FF",
                "parameters": {"CEMUX": "1 ", "GSR": "DISABLED"},
                "port_directions": {"CLK": "input", "DI": "input", "Q": "output"},
                "connections": {"CLK": clock, "DI": [data], "Q": [output]},
            }
        module["netnames"][f"{name}.inside"] = module["netnames"].pop(name)
        module["netnames"][name] = {"bits": outside}
        port["bits"] = outside
    netlist.write_text(json.dumps(design))


def _nextpnr(netlist: Path, device: Device, options: list[str]) -> tuple[dict[str, Any], str]:
    part = [f"--{device.size}k", "--package", "CABGA381", "--speed", str(SPEED_GRADE), "--out-of-context"]
    files = ["--json", netlist.name, "--report", "report.json"]
    log = run_tool("nextpnr-ecp5", [*part, *files, *options], netlist.parent).stdout
    return json.loads((netlist.parent / "report.json").read_text()), log


def pack(netlist: Path) -> dict[str, int]:
    """How many sites of each kind the netlist takes, even if no device has them."""
    report, _ = _nextpnr(netlist, DEVICES[0], ["--pack-only"])
    return {kind: count["used"] for kind, count in report["utilization"].items()}


def place_and_route(netlist: Path, device: Device, seed: int) -> tuple[float, CriticalPath, str]:
    """Fmax of the sample clock in MHz, the path that sets it, and nextpnr's log."""
    options = ["--freq", str(_GOAL_MHZ), "--timing-allow-fail", "--seed", str(seed), *_PLACER_OPTIONS]
    report, log = _nextpnr(netlist, device, options)
    within = [each for each in report["critical_paths"] if each["from"] == each["to"] != "<async>"]
    paths = [each["path"] for each in within if "s_axil" not in each["from"]]
    clocks = [timing for name, timing in report["fmax"].items() if "s_axil" not in name]
    if len(clocks) != 1 or len(paths) != 1:
        raise ToolError(
            f"nextpnr timed the clocks {list(report['fmax'])}, but the core has one for its samples."
        )
    (clock,) = clocks
    return round(clock["achieved"], 1), critical_path(paths[0]), log


def critical_path(steps: list[dict[str, Any]]) -> CriticalPath:
    """From the steps of a path in nextpnr's report."""
    routing = sum(step["delay"] for step in steps if step["type"] == "routing")
    logic = sum(step["delay"] for step in steps) - routing
    kinds = [_kind(step["to"]) for step in steps if step["type"] == "logic"]
    through = tuple(kind for kind, _ in itertools.groupby(kinds))
    source, end = _register(steps[0]["from"]["cell"]), steps[-1]["to"]
    pin = {"CE": "the enable of ", "LSR": "the reset of "}.get(end["port"], "")
    return CriticalPath(source, pin + _register(end["cell"]), through, round(logic, 2), round(routing, 2))


def _kind(output: Mapping[str, Any]) -> str:
    if re.fullmatch(r"P\d+", output["port"]):
        return "a multiplier"
    return "a carry chain" if "CCU2" in output["cell"] else "LUTs"


def _register(cell: str) -> str:
    """A cell's name without what the tools added: `engine.hilbert.sum`."""
    name = re.sub(r"(\$\d+|\[\d+\]|\.\d+|\.ff|\.port|\$DPRAM\w*|\$RAMW\w*)+$", "", cell)
    return f"the port {name}" if cell.endswith(".port") else name
