"""Builds player.cpp around a core under Verilator, and runs it on exported sets."""

import os
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from importlib import resources
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tiadc.errors import ToolError
from tiadc.spec import Spec
from tiadc.spec.interfaces import core_interface
from tiadc.support import processes
from tiadc.support.files import write_text
from tiadc.vectors import VectorSet
from tiadc.vectors.bus import ANSWERS, REQUESTS
from tiadc_cocotb.campaigns.mutation.faults import PROBE_BITS
from tiadc_cocotb.runner.simulators import find_simulator
from tiadc_rtl.export.testbench import restart_beat

_BATCH = 50  # faults for one process, which reads the sets once


class Mismatch(NamedTuple):
    set: str
    port: str  # or "stuck"
    beat: int


class Trace(NamedTuple):
    """For each probe: whether it was ever 0 and ever 1 with no fault, and whether the fault changed it."""

    was_zero: NDArray[np.bool_]
    was_one: NDArray[np.bool_]
    changed: NDArray[np.bool_]


def execute(command: Sequence[str | Path], folder: Path, environment: Mapping[str, str]) -> str:
    done = processes.run(command, cwd=folder, env=environment, capture_output=True, text=True, check=False)
    if done.returncode:
        raise ToolError(
            f"{Path(command[0]).name} failed with status {done.returncode}: {done.stderr[-1500:]}"
        )
    return str(done.stdout)


class Player:
    """With `probes`, `source` comes from `plant`. Without, it is the plain core, and the player leaves a
    `coverage.dat` in the folder of each set that it runs."""

    def __init__(self, spec: Spec, source: Path, folder: Path, probes: int = 0) -> None:
        simulator = find_simulator("verilator", optimised=bool(probes))
        write_text(folder / "ports.h", _header(spec, probes))
        write_text(folder / "player.cpp", (resources.files(__package__) / "player.cpp").read_text())
        options = ["-MAKEFLAGS", "OPT_FAST=-O1"] if probes else ["--coverage-line", "--coverage-toggle"]
        command = ["--cc", "--exe", "--build", "-j", "0", "--prefix", "Vcore", "--top-module", spec.name]
        command += ["-Wno-fatal", "-Wno-lint", "--x-initial", "0", "-o", "player", *options]
        sources = [os.path.relpath(source, folder), "player.cpp"]
        execute([simulator.executable, *command, *sources], folder, simulator.environment)
        self._program, self._environment = (folder / "obj_dir" / "player").absolute(), simulator.environment

    def run(self, sets: Sequence[VectorSet], exported: Path, faults: Sequence[int]) -> list[Mismatch | None]:
        """Each fault's first mismatch with the sets' files in `exported`. Fault 0 is the sound core."""
        lines = self._lines("run", sets, exported, faults)
        return [None if words == ["pass"] else Mismatch(words[0], words[1], int(words[2])) for words in lines]

    def trace(self, sets: Sequence[VectorSet], exported: Path, faults: Sequence[int]) -> list[Trace]:
        lines = self._lines("trace", sets, exported, faults)
        bits = (np.unpackbits(np.array(words, "<u4").view(np.uint8), bitorder="little") for words in lines)
        return [Trace(*each.astype(bool).reshape(3, -1)) for each in bits]

    def _lines(
        self, job: str, sets: Sequence[VectorSet], exported: Path, faults: Sequence[int]
    ) -> list[list[str]]:
        workers = os.cpu_count() or 1
        size = max(1, min(_BATCH, len(faults) // workers))
        named = [word for each in sets for word in (each.name, str(restart_beat(each)))]

        def batch(start: int) -> str:
            numbers = ",".join(map(str, faults[start : start + size]))
            return execute([self._program, job, numbers, *named], exported, self._environment)

        with ThreadPoolExecutor(workers) as pool:
            return [
                line.split() for line in "".join(pool.map(batch, range(0, len(faults), size))).splitlines()
            ]


def _header(spec: Spec, probes: int) -> str:
    interface, words = core_interface(spec), -(-probes // PROBE_BITS)
    groups: dict[str, list[str]] = {"CONTROLS": [], "STATUS": [], "DATA": []}
    for name, port in (interface.inputs | interface.outputs).items():
        group = "DATA" if name.endswith("_tdata") else "CONTROLS" if name in interface.inputs else "STATUS"
        groups[group].append(f"X({name}, {port.width})")
    groups["BUS"] = [
        f"X({name}, {word.bits})" for name, word in (REQUESTS | ANSWERS).items() if spec.control.registers
    ]
    groups["PROBES"] = [f"X(probe{word})" for word in range(words)]
    numbers = {
        "STALLS": int(spec.stream.backpressure),
        "PLANTED": int(bool(probes)),
        "PROBE_WORDS": words,
        "REGISTERS": int(spec.control.registers),
    }
    lines = [f"#define {group}(X) {' '.join(members)}\n" for group, members in groups.items()]
    return "".join(lines + [f"#define {name} {value}\n" for name, value in numbers.items()])
