"""Moves a fault from the core to the same place in one block, and runs that block's own testbench."""

import os
from collections.abc import Hashable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

from tiadc.errors import ToolError
from tiadc.spec.interfaces import Interface
from tiadc.support import processes
from tiadc.vectors import VectorSet
from tiadc_cocotb.campaigns.mutation.faults import Fault, plant_each
from tiadc_cocotb.campaigns.mutation.netlist import Cell, Net, Netlist
from tiadc_cocotb.campaigns.mutation.player import execute
from tiadc_cocotb.runner.simulators import find_simulator
from tiadc_rtl.export import testbench
from tiadc_rtl.export.verilog import block_verilog

_SHAPE_DEPTH = 3


def run_testbench(source: Path, exported: Path) -> str | None:
    """What the set's own tb.v finds wrong with `source` under Icarus, or None if it passes."""
    icarus, program = find_simulator("icarus"), source.with_suffix(".vvp").absolute()
    execute(
        [icarus.executable, "-o", program, testbench.FILE_NAME, source.absolute()],
        exported,
        icarus.environment,
    )
    done = processes.run(
        [str(icarus.runtime), program], cwd=exported, capture_output=True, text=True, check=False
    )
    if "FAIL " in done.stdout:
        return str(done.stdout).partition("FAIL ")[2].splitlines()[0]
    if done.returncode or "PASS " not in done.stdout:
        raise ToolError(f"the testbench in {exported} gave no verdict: {(done.stdout + done.stderr)[-500:]}")
    return None


def run_in_block(
    core: Netlist, faults: Sequence[Fault], vectors: VectorSet, exported: Path, folder: Path
) -> dict[Fault, str | None]:
    """Each fault's mismatch with its block's set, or None. A fault with no twin in the block is left out."""
    block = Netlist(block_verilog(vectors.spec, vectors.interface.name), vectors.module, folder)
    nets = _twins(core, block, vectors.interface)
    twins = {fault: twin for fault in faults if (twin := _twin(fault, block, nets))}
    sources = plant_each(block, [None, *twins.values()])
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        sound, *failures = pool.map(lambda source: run_testbench(source, exported / vectors.name), sources)
    if sound:
        raise ToolError(f"with no fault planted, {sound}. Run `tiadc cosim` first.")
    return dict(zip(twins, failures, strict=True))


def _twin(fault: Fault, block: Netlist, nets: dict[Net, Net]) -> Fault | None:
    """None where the two differ, as they do around the core's constants."""
    # Yosys drops a register's constant bits, so its bits are matched one by one.
    by_bit = fault.port in ("D", "Q")
    driven = fault.cell.ports[fault.cell.output]
    net = next((net for net in ([driven[fault.bit]] if by_bit else driven) if net in nets), None)
    if net is None:
        return None
    cell, bit = block.drivers[nets[net]]
    if by_bit:
        return replace(fault, cell=cell, bit=bit)
    alike = len(cell.ports.get(fault.port, ())) == len(fault.cell.ports[fault.port])
    return replace(fault, cell=cell) if alike and _in_order(fault.cell, fault.port) else None


def _twins(core: Netlist, block: Netlist, interface: Interface) -> dict[Net, Net]:
    """Pair the two's nets, walking back in step from the block's outputs."""
    twins: dict[Net, Net] = {}
    waiting = [
        pair
        for port in interface.outputs
        for pair in zip(core.wire(f"engine.{interface.name}.{port}"), block.wire(port), strict=False)
    ]
    while waiting:
        inner, alone = waiting.pop()
        if inner in twins or inner not in core.drivers or alone not in block.drivers:
            continue
        (cell, bit), (other, other_bit) = core.drivers[inner], block.drivers[alone]
        if interface.name not in cell.scope or cell.kind != other.kind:
            continue
        twins[inner] = alone
        if cell.is_register:
            waiting.append((cell.ports["D"][bit], other.ports["D"][other_bit]))
        for port, nets in cell.ports.items():
            if not _in_order(cell, port):
                inside = _by_shape(core, nets, interface.name)
                outside = _by_shape(block, other.ports[port], None)
                waiting += [(net, outside[shape]) for shape, net in inside.items() if shape in outside]
            elif port not in ("D", "Q"):
                waiting += zip(nets, other.ports[port], strict=False)
    return twins


def _in_order(cell: Cell, port: str) -> bool:
    """The inputs of a gate that Yosys derived may come in any order."""
    return bool(cell.line) or port == cell.output or cell.kind == "$mem_v2"


def _by_shape(netlist: Netlist, nets: list[Net], scope: str | None) -> dict[Hashable, Net]:
    """Those of the nets that the kinds of cell behind them tell apart."""

    def behind(nets: list[Net]) -> set[Cell]:
        cells = (netlist.drivers[net][0] for net in nets if net in netlist.drivers)
        return {cell for cell in cells if scope is None or scope in cell.scope}

    def shape(cells: set[Cell], depth: int) -> Hashable:
        return frozenset(
            (cell.kind, port, len(cell.ports[port]), depth and shape(behind(cell.ports[port]), depth - 1))
            for cell in cells
            for port in cell.ports.keys() & {"A", "B", "S", "D"}
        )

    shapes = [shape(behind([net]), _SHAPE_DEPTH) for net in nets]
    return {each: net for each, net in zip(shapes, nets, strict=True) if shapes.count(each) == 1}
