"""Runs one design's benches under one simulator."""

import json
import shutil
import sys
from collections.abc import Sequence
from pathlib import Path

from tiadc.support import processes
from tiadc.support.files import make_directory, replacing, write_text
from tiadc_cocotb.runner import launch
from tiadc_cocotb.runner.designs import Design
from tiadc_cocotb.runner.job import job_environment
from tiadc_cocotb.runner.simulators import Simulator
from tiadc_cocotb.runner.verdict import Case, read_cases

# Lint is a check of its own. Verilator has no X, so whatever is not initialised starts at random.
VERILATOR_FLAGS = [
    "-Wno-fatal",
    "-Wno-lint",
    "-Wno-style",
    "--no-timing",
    "--no-MMD",
    "--x-initial",
    "unique",
]
RANDOM_START = "+verilator+rand+reset+2"

# Left by an outer pytest or cocotb flow, these would filter the tests or change what they see.
_FOREIGN = ("PYTEST_", "COCOTB_", "WAVES", "GUI", "SIM_CMD_", "GPI_")


def _verilator_flags(design: Design, folder: Path) -> list[str]:
    """cocotb makes every net public. With the ports alone, the C++ is far smaller and faster."""
    lines = [f'public_flat_rw -module "{design.top}" -var "{port}"' for port in design.ports]
    public = write_text(folder / "ports.vlt", "\n".join(["`verilator_config", *lines, ""]))
    return [*VERILATOR_FLAGS, "--no-public-flat-rw", str(public)]


def simulate(
    design: Design,
    sets: Sequence[Path],
    simulator: Simulator,
    folder: Path,
    *,
    seed: int,
    waves: bool,
    keep: Path | None,
) -> tuple[list[Case], list[Path]]:
    """Build and run in the scratch `folder`. The log and any waveform are kept as `keep` plus a suffix."""
    make_directory(folder)
    verilator = simulator.name == "verilator"
    log, results, build_log = folder / "run.log", folder / "results.xml", folder / "build.log"
    common = {"hdl_toplevel": design.top, "build_dir": str(folder), "waves": waves}
    build = {
        "sources": [str(design.source)],
        "build_args": [*design.include_flags, *(_verilator_flags(design, folder) if verilator else [])],
        "log_file": str(build_log),
    }
    test = {
        "test_module": [f"tiadc_cocotb.benches.{name}" for name in design.benches],
        "seed": seed,
        "plusargs": [RANDOM_START, f"+verilator+seed+{seed % 2**30 + 1}"] if verilator else [],
        "extra_env": job_environment(sets, seed) | {"COCOTB_REWRITE_ASSERTION_FILES": ""},
        "results_xml": str(results),
    }
    order = {"simulator": simulator.name, "build": common | build, "test": common | test}
    command = [sys.executable, "-P", launch.__file__, str(write_text(folder / "run.json", json.dumps(order)))]
    environment = {key: value for key, value in simulator.environment.items() if not key.startswith(_FOREIGN)}
    with log.open("w") as output:
        status = processes.run(command, env=environment, stdout=output, stderr=output).returncode
    if status == launch.BUILD_FAILED:
        raise design.build_error(simulator.name, build_log.read_text(errors="replace"))

    made = [log, *folder.glob("*.fst"), *folder.glob("*.vcd")] if keep else []
    kept = [Path(f"{keep}{path.suffix}") for path in made]
    for path, copy in zip(made, kept, strict=True):
        with replacing(copy) as scratch:
            shutil.copyfile(path, scratch)
    cases = read_cases(results, simulator.name) if results.is_file() else []
    if not cases or (status and all(case.passed for case in cases)):
        ending = " ".join(log.read_text(errors="replace").split())[-600:]
        cases.append(Case(simulator.name, design.top, "runs", None, 0, f"the run broke off: … {ending}"))
    return cases, kept
