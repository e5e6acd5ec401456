"""The whole flow on the default core."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from tiadc.converter import Converter
from tiadc.errors import ToolError
from tiadc.metrics import Measurement
from tiadc.runtime.calibrator import Calibrator
from tiadc.signals import coherent_frequency
from tiadc.spec import Spec
from tiadc.spec.presets import DEFAULT_PRESET
from tiadc.support.arrays import Floats, Ints
from tiadc.vectors import make_sets
from tiadc_cocotb.runner.regression import cosimulate
from tiadc_cocotb.runner.simulators import SIMULATORS, find_simulator
from tiadc_cocotb.runner.verdict import Report
from tiadc_lab.reporting import plots
from tiadc_lab.sweep import run_sweep
from tiadc_lab.sweep.results import Results
from tiadc_rtl.export.delivery import write_core
from tiadc_rtl.export.vector_sets import export_sets

SKEW = 0.01
RECORD = 1 << 16
FREQUENCY = coherent_frequency(0.1, RECORD)
# The paper's µ has a time constant of 10 million samples.
RECORDS = {DEFAULT_PRESET: 1536, "full-10": 16}


@dataclass(frozen=True)
class Convergence:
    samples: Ints
    skews: Floats
    last_record: Floats


@dataclass(frozen=True)
class Demo:
    before: Measurement
    after: Measurement
    skew: list[float]
    regression: Report
    sweep: Results
    files: dict[str, Path]
    warnings: list[str]


def _converge(preset: str, record: Ints) -> Convergence:
    """Blind from reset. The record holds whole cycles, so playing it again continues the tone."""
    calibrator = Calibrator(Spec.load(preset))
    samples, skews = [], []
    for index in range(RECORDS[preset]):
        result = calibrator.process(record)
        kept = slice(None) if index == 0 else slice(1)
        samples.append(result.history.sample[kept])
        skews.append(result.history.skew[kept, 1])
    return Convergence(np.concatenate(samples), np.concatenate(skews), result.values)


def _draw_convergence(runs: dict[str, Convergence], path: Path) -> Path:
    with plots.figure() as (page, (axes,)):
        axes.axhline(SKEW, color=plots.GREY, linestyle="--", linewidth=0.8, label="true skew")
        for preset, run in runs.items():
            axes.step(run.samples[1:], run.skews[1:], where="post", label=preset)
        axes.set(
            xscale="log", xlim=(1e3, None), xlabel="Samples since reset", ylabel="Skew estimate (samples)"
        )
        axes.set_title("Blind convergence on a tone at 0.1 fs")
        axes.legend(loc="center")
        return plots.save(page, path)


def _simulators(wanted: Sequence[str]) -> tuple[list[str], list[str]]:
    """Those asked for, which must be there; or else those that are, with a warning for each other."""
    found, missing = [], []
    for name in wanted or SIMULATORS:
        try:
            found.append(find_simulator(name).name)
        except ToolError as error:
            missing.append(str(error))
    if missing and (wanted or not found):
        raise ToolError(" ".join(missing))
    return found, missing


def run_demo(directory: Path, simulators: Sequence[str], tell: Callable[[str], object]) -> Demo:
    names, warnings = _simulators(simulators)
    spec = Spec.load(DEFAULT_PRESET)
    tell("1/5 Generating the core")
    files = {"verilog": write_core(spec, directory / "rtl")["verilog"], "vectors": directory / "vectors"}
    tell("2/5 Exporting golden vectors")
    export_sets(make_sets(spec), files["vectors"])

    tell(f"3/5 Calibrating a converter with a skew of {SKEW} samples")
    converter = Converter(spec.adc.bits, skew=(0, SKEW))
    record = converter.sample(converter.full_scale_tone(FREQUENCY), RECORD)
    runs = {preset: _converge(preset, record) for preset in RECORDS}
    run = runs[DEFAULT_PRESET]
    with plots.figure(columns=2, size=(10, 3.3), sharey=True) as (page, (left, right)):
        before = plots.draw_spectrum(left, record, FREQUENCY, title="Before", floor=-120, color=plots.RED)
        after = plots.draw_spectrum(right, run.last_record, FREQUENCY, title="After", floor=-120)
        files["spectrum"] = plots.save(page, directory / "spectrum.png")
    files["convergence"] = _draw_convergence(runs, directory / "convergence.png")

    tell("4/5 Sweeping the coefficient word length")
    sweep = run_sweep(DEFAULT_PRESET, {"corrector.coef_bits": range(4, 17)}, directory / "sweep")
    files["sweep"] = directory / "sweep"
    tell(f"5/5 Comparing the Verilog with the vectors under {' and '.join(names)}")
    files["cosim"] = directory / "cosim"
    regression = cosimulate(
        files["vectors"], names, directory=files["cosim"], progress=lambda line: tell(f"  {line}")
    )
    return Demo(before, after, [0.0, float(run.skews[-1])], regression, sweep, files, warnings)
