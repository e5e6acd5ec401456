"""Runs the written Verilog on the record, and holds it against the written samples."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from tiadc.captures import Capture
from tiadc.errors import ToolError
from tiadc.spec import Spec
from tiadc.spec.ports import Port
from tiadc.support.arrays import Ints
from tiadc.vectors import capture_set, hexfile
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
    words: str  # that the Verilog was fed: "captured", "masked" or "converted"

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
    capture: Capture,
    files: Mapping[str, Path],
    directory: Path,
    simulator: str,
    progress: Callable[[str], object],
) -> Verification:
    """The Verilog must give a vector set's words, and those must be the samples in `corrected`."""
    verilog, corrected = files["verilog"], files["corrected"]
    codes, written = np.load(files["stimulus"], mmap_mode="r"), np.load(corrected, mmap_mode="r")
    margin, count = (len(codes) - len(written)) // 2, min(len(written), MAX_SAMPLES)
    vectors = capture_set(spec, np.array(codes[: margin + count + ends.reach(spec)]))
    words = vectors.outputs["m_axis_tdata"].ravel()[spec.latency + margin :][:count]
    expected = words * 2.0 ** (spec.adc.bits - spec.stream.output_bits)
    failures = [
        f"{corrected}, sample {index}: the core gives {expected[index]}, and the file has {written[index]}"
        for index in np.flatnonzero(expected != written[:count])[:1]
    ]
    (folder,) = export_sets([vectors], directory)
    progress(f"Running {verilog.name} on {count:,} samples under {simulator}.")
    report = cosimulate(folder, [simulator], rtl=verilog, directory=directory)
    if not report.passed:
        failures.append(report.text())
    fed = vectors.inputs["s_axis_tdata"].ravel()[margin:][:count]
    kind = _kind_of_words(fed, vectors.interface.inputs["s_axis_tdata"], capture.words(count))
    return Verification(simulator, count, tuple(failures), kind)


def _kind_of_words(codes: Ints, port: Port, captured: Ints) -> str:
    """How the words that carry `codes` on this port compare with the capture's."""
    differences = hexfile.slots(codes, port) ^ captured
    if not (differences % (1 << port.slot_bits)).any():
        return "captured"
    return "converted" if ((differences >> port.padding) % (1 << port.format.bits)).any() else "masked"
