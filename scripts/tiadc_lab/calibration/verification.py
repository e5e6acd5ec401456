"""Runs the written Verilog on the record, and holds it against the written samples."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from tiadc.errors import ToolError
from tiadc.spec import Spec
from tiadc.vectors import capture_set
from tiadc_cocotb.runner.regression import cosimulate
from tiadc_cocotb.runner.simulators import find_simulator
from tiadc_lab.calibration import ends
from tiadc_rtl.export.vector_sets import export_sets

MAX_SAMPLES = 1 << 20
_QUICK_IN_ICARUS = 8192  # samples; beyond, Verilator's speed repays its build


@dataclass(frozen=True)
class Verification:
    simulator: str
    samples: int  # of the corrected record, from its start
    failures: tuple[str, ...]

    @property
    def passed(self) -> bool:
        return not self.failures


def choose_simulator(name: str | None, samples: int) -> str:
    """The one asked for, or else the quicker of those installed. Raises `ToolError`."""
    if name:
        return find_simulator(name).name
    first, second = ("icarus", "verilator") if samples <= _QUICK_IN_ICARUS else ("verilator", "icarus")
    try:
        return find_simulator(first).name
    except ToolError:
        return find_simulator(second).name


def verify(
    spec: Spec,
    verilog: Path,
    stimulus: Path,
    corrected: Path,
    directory: Path,
    simulator: str,
    progress: Callable[[str], object],
) -> Verification:
    """The Verilog must give a vector set's words, and those must be the samples in `corrected`."""
    codes, written = np.load(stimulus, mmap_mode="r"), np.load(corrected, mmap_mode="r")
    margin, count = (len(codes) - len(written)) // 2, min(len(written), MAX_SAMPLES)
    vectors = capture_set(spec, np.array(codes[: margin + count + ends.reach(spec)]))
    words = vectors.outputs["m_axis_tdata"].ravel()[spec.latency + margin :][:count]
    expected = words * 2.0 ** (spec.adc.bits - spec.stream.output_bits)
    failures = [
        f"{corrected}, sample {index}: the core gives {expected[index]}, and the file has {written[index]}"
        for index in np.flatnonzero(expected != written[:count])[:1]
    ]
    (folder,) = export_sets([vectors], directory)
    progress(f"Running {verilog} on {count:,} samples under {simulator}.")
    report = cosimulate(folder, [simulator], rtl=verilog, directory=directory)
    if not report.passed:
        failures.append(report.text())
    return Verification(simulator, count, tuple(failures))
