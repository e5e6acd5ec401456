"""A core's area and clock rate, from Yosys and nextpnr."""

import json
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

from tiadc.errors import InputError
from tiadc.spec import Spec
from tiadc.support.files import scratch_directory, write_text
from tiadc.support.ledger import delivering
from tiadc_rtl.export.verilog import core_verilog
from tiadc_rtl.synthesis import placement
from tiadc_rtl.synthesis.netlist import with_cell_models
from tiadc_rtl.synthesis.placement import CriticalPath
from tiadc_rtl.synthesis.yowasp import run_tool

# Yosys's own scripts, but with `abc` for `abc9`, which in Yosys 0.71 fails an assertion on large cores.
_SYNTHESIS = {
    "ecp5": [
        "synth_ecp5 -top {top} -run :map_ffs",
        # A register takes its wire's name while that is still known, so that a critical path can be read.
        "opt_clean",
        "rename -wire -suffix .ff t:$_*DFF*",
        "synth_ecp5 -run map_ffs:map_luts",
        "abc -lut 4",
        "synth_ecp5 -run map_cells:check",
        "blackbox =A:whitebox",
        "write_json mapped.json",
    ],
    "xc7": [
        "synth_xilinx -family xc7 -flatten -noiopad -top {top} -run :map_luts",
        "opt_expr -mux_undef -noclkinv",
        "abc -luts 2:2,3,6:5",
        "clean",
        "xilinx_srl -fixed -minlen 3",
        "techmap -map +/xilinx/lut_map.v -map +/xilinx/cells_map.v -D LUT_WIDTH=6",
        "xilinx_dffopt",
        "opt_lut_ins -tech xilinx",
        "hierarchy -check",
        "clean",
    ],
}
TARGETS = tuple(_SYNTHESIS)
_CHECK = ["check -assert", "tee -q -o cells.json stat -json"]
# Simulators are far slower on a vector that is driven a bit at a time.
_NETLIST = ["splitnets", "opt_clean -purge", "write_verilog -noattr netlist.v"]

# What a cell takes of each resource, by a pattern for its type.
_XC7_LUTS = {r"LUT\d|INV|SRLC?\d+E": 1, r"RAM(32|64)X1D": 2, r"RAM(32|64)M": 4}
_FLIP_FLOPS = {r"TRELLIS_FF|FD[RSCP]E": 1}
_MULTIPLIERS = {r"MULT18X18D|DSP48E1": 1}
_BLOCK_RAMS = {r"DP16KD|RAMB18E1": 1, r"RAMB36E1": 2}


@dataclass(frozen=True)
class Synthesis:
    """`block_rams` are of 18 kbit. `device` is the smallest ECP5 with room, if any has it.

    `fmax_mhz` and `critical_path` are None without place and route. `cells` counts the netlist by type.
    """

    target: str
    luts: int
    flip_flops: int
    multipliers: int
    block_rams: int
    cells: Mapping[str, int]
    device: str | None = None
    fmax_mhz: float | None = None
    critical_path: CriticalPath | None = None
    netlist: Path | None = None


def synthesise(
    spec: Spec,
    target: str = "ecp5",
    place: bool = True,
    *,
    seed: int = 1,
    directory: Path | None = None,
    announce: Callable[[str], object] = lambda stage: None,
) -> Synthesis:
    """Synthesise the core. With `place`, on ECP5 alone, also place and route it from `seed`.

    `directory` gets `<name>_<target>.v`, the netlist, and the tools' logs. `announce` hears of each
    stage as it starts.
    """
    if target not in TARGETS:
        raise InputError(f"there is no target {target!r}. Choose {' or '.join(TARGETS)}.")
    if directory is None:
        return _run(spec, target, place, seed, None, announce)
    with delivering(directory, "synth", adding=True) as stage:
        result = _run(spec, target, place, seed, stage, announce)
    return replace(result, netlist=result.netlist and directory / result.netlist.name)


def synthesis_steps(top: str, target: str, *, netlist: bool) -> str:
    """Yosys's script, from `core.v` to `cells.json`, and `netlist.v` if that is wanted."""
    steps = ["read_verilog core.v", *_SYNTHESIS[target], *_CHECK, *(_NETLIST if netlist else [])]
    return "; ".join(steps).format(top=top)


def _run(
    spec: Spec, target: str, place: bool, seed: int, directory: Path | None, announce: Callable[[str], object]
) -> Synthesis:
    def keep(name: str, text: str) -> Path | None:
        return write_text(directory / name, text) if directory else None

    with scratch_directory("synth") as folder:
        announce(f"synthesising {spec.name} for {target}")
        write_text(folder / "core.v", core_verilog(spec))
        steps = synthesis_steps(spec.name, target, netlist=directory is not None)
        run_tool("yosys", ["-q", "-l", "yosys.log", "-p", steps], folder)
        keep(f"yosys_{target}.log", (folder / "yosys.log").read_text())
        result = _counted(
            target, json.loads((folder / "cells.json").read_text())["design"]["num_cells_by_type"]
        )
        if directory:
            netlist = with_cell_models(spec, target, (folder / "netlist.v").read_text(), result.cells)
            result = replace(result, netlist=keep(f"{spec.name}_{target}.v", netlist))
        if target != "ecp5":
            return result

        announce("packing")
        placement.register_ports(folder / "mapped.json", spec.name)
        used = placement.pack(folder / "mapped.json")
        device = placement.smallest_device(used)
        result = replace(result, luts=used["TRELLIS_COMB"], device=device.name if device else None)
        if not place:
            return result
        if device is None:
            raise InputError(
                f"no ECP5 has room for {result.luts:,} LUTs, {result.flip_flops:,} flip-flops, "
                f"{result.multipliers} multipliers and {result.block_rams} block RAMs. Take fewer lanes or "
                "taps, or ask for the area alone with --area-only."
            )
        announce(f"placing and routing on {device.name}, which takes minutes")
        fmax_mhz, critical_path, log = placement.place_and_route(folder / "mapped.json", device, seed)
        keep("nextpnr_ecp5.log", log)
        return replace(result, fmax_mhz=fmax_mhz, critical_path=critical_path)


def _counted(target: str, cells: Mapping[str, int]) -> Synthesis:
    """ECP5's LUTs are left for the packer to count, since its carry chains take them too."""
    cells = {kind: count for kind, count in sorted(cells.items()) if kind != "$scopeinfo"}

    def total(weights: Mapping[str, int]) -> int:
        return sum(
            weight * count
            for pattern, weight in weights.items()
            for kind, count in cells.items()
            if re.fullmatch(pattern, kind)
        )

    return Synthesis(
        target, total(_XC7_LUTS), total(_FLIP_FLOPS), total(_MULTIPLIERS), total(_BLOCK_RAMS), cells
    )
