"""Builds the C++ harness around the core, and speaks its protocol."""

import os
import re
import subprocess
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from tiadc.errors import ToolError
from tiadc.spec import Spec
from tiadc.spec.controls import control_ports, status_ports
from tiadc.spec.interfaces import Port, core_interface, side_band
from tiadc.support import processes
from tiadc.support.arrays import Ints
from tiadc.support.files import write_text
from tiadc.vectors.hexfile import Columns, little_endian, packed
from tiadc_cocotb.runner.designs import core_design
from tiadc_cocotb.runner.differences import HANDSHAKE_FAULTS, PATIENCE, describe_difference
from tiadc_cocotb.runner.ports import other_ports
from tiadc_cocotb.runner.simulation import VERILATOR_FLAGS
from tiadc_cocotb.runner.simulators import find_simulator
from tiadc_rtl.core.clocks import clockings
from tiadc_rtl.export.templating import render

PART_BITS = 64  # a wide port changes in parts


@dataclass(frozen=True)
class Verdict:
    beats: int  # that were equal
    failure: str | None = None
    clocks: int = 0
    seconds: float = 0  # spent clocking the core


def build_program(spec: Spec, folder: Path, rtl: Path | None, optimised: bool) -> Path:
    verilator, interface = find_simulator("verilator", optimised=optimised), core_interface(spec)
    design = core_design(spec, folder, rtl)
    widths = {name: port.width for name, port in (interface.inputs | interface.outputs).items()}
    harness = render(
        "soak.cpp",
        input_bytes=widths["s_axis_tdata"] // 8,
        output_bytes=widths["m_axis_tdata"] // 8,
        clocks=clockings(spec),
        patience=PATIENCE,
        backpressure=spec.stream.backpressure,
        controls=list(control_ports(spec)),
        statuses=list(status_ports(spec)),
        most_parts=max(map(_parts, spec.frame.status_ports.values())),
        resting=[*other_ports(spec)[0], *side_band(spec, "s_axis"), *control_ports(spec)],
    )
    command = [
        str(verilator.executable),
        "--cc",
        "--exe",
        "--prefix",
        "Vcore",
        "--Mdir",
        ".",
        *VERILATOR_FLAGS,
    ]
    command += ["--top-module", design.top, *design.include_flags, str(design.source)]
    command += [write_text(folder / "soak.cpp", harness).name, *(["-O3"] if optimised else [])]
    make = ["make", "-f", "Vcore.mk", "-j", str(os.cpu_count()), *(["OPT_FAST=-O2"] if optimised else [])]

    def run(step: list[str]) -> None:
        done = processes.run(step, cwd=folder, env=verilator.environment, capture_output=True, check=False)
        if done.returncode:
            raise design.build_error("verilator", (done.stdout + done.stderr).decode(errors="replace"))

    run(command)
    design.check_ports(_declared_widths(folder / "Vcore.h"))
    run(make)
    return folder / "Vcore"


def _declared_widths(header: Path) -> dict[str, int]:
    found = re.findall(r"VL_(?:IN|OUT)\w*\(&(\w+),(\d+),(\d+)", header.read_text())
    return {name: int(high) - int(low) + 1 for name, high, low in found}


def _parts(port: Port) -> int:
    return -(-port.width // PART_BITS)


def _changes(columns: Columns, ports: Mapping[str, Port], names: Iterable[str]) -> Ints:
    """Rows of (beat, port, part, word), in order. After its last beat each column falls to zero."""
    rows = []
    for index, name in enumerate(names):
        column, port = columns[name], ports[name]
        beats = np.append(0, np.unique(np.flatnonzero(column[1:] != column[:-1]) // column.shape[1]) + 1)
        for beat, value in zip(
            [*beats.tolist(), len(column)], [*packed(column[beats], port), 0], strict=True
        ):
            rows += [
                (beat, index, part, (value >> (PART_BITS * part)) % 2**PART_BITS)
                for part in range(_parts(port))
            ]
    changes = np.array(rows, "<u8")
    return changes[np.argsort(changes[:, 0], kind="stable")]


def _encode(spec: Spec, reset: bool, columns: Columns) -> bytes:
    interface = core_interface(spec)
    ports = interface.inputs | interface.outputs
    controls, statuses = (_changes(columns, ports, names(spec)) for names in (control_ports, status_ports))
    header = np.array([reset, len(columns["s_axis_tdata"]), len(controls), len(statuses)], "<i8")
    streams = (little_endian(columns[name], ports[name]) for name in ("s_axis_tdata", "m_axis_tdata"))
    return b"".join([header.tobytes(), *streams, controls.tobytes(), statuses.tobytes()])


def run_program(
    program: Path, spec: Spec, pieces: Iterable[tuple[bool, Columns]], seed: int, stalls: bool
) -> Verdict:
    """A piece is whether to reset first, and every port's column. The pipe holds back the next."""
    log = program.with_suffix(".log")
    command = [str(program), str(seed % 2**62), str(int(stalls))]
    with log.open("wb") as output, suppress(BrokenPipeError):  # it leaves at the first difference
        with processes.started(command, stdin=subprocess.PIPE, stdout=output, stderr=output) as child:
            assert child.stdin
            for reset, columns in pieces:
                child.stdin.write(_encode(spec, reset, columns))
    return _verdict(spec, log.read_text(errors="replace"))


def _verdict(spec: Spec, log: str) -> Verdict:
    lanes = spec.stream.lanes
    match log.rpartition("\n")[2].split():
        case ["soak", "equal", beats, clocks, seconds]:
            return Verdict(int(beats), None, int(clocks), float(seconds))
        case ["soak", "differs", beat, name, *words]:
            port = core_interface(spec).outputs[name]
            expected, actual = (f"{int(word, 16):0{port.width}b}" for word in words)
            return Verdict(
                int(beat), f"{name}, {describe_difference(port, lanes, int(beat), expected, actual)}"
            )
        case ["soak", fault, beat]:
            return Verdict(int(beat), f"beat {beat}: {HANDSHAKE_FAULTS[fault]}")
    raise ToolError(f"the Verilated core stopped without a verdict: {log.strip()[-300:] or 'it crashed'}.")
