"""The paper's own example: a 10-bit tone with a skew, calibrated blind by its core and by `full-10`."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from tiadc.converter import Converter
from tiadc.metrics import Measurement
from tiadc.runtime.calibrator import Calibrator
from tiadc.signals import coherent_frequency
from tiadc.spec import Spec
from tiadc.support.arrays import Floats, Ints
from tiadc_lab.reporting import plots

PRESET = "paper-10"
SKEW = 0.01
RECORD = 1 << 16
FREQUENCY = coherent_frequency(0.1, RECORD)
# The paper's µ has a time constant of 10 million samples.
RECORDS = {PRESET: 1536, "full-10": 16}


@dataclass(frozen=True)
class Convergence:
    samples: Ints
    skews: Floats
    last_record: Floats


@dataclass(frozen=True)
class Example:
    before: Measurement
    after: Measurement
    skew: list[float]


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


def _draw_convergence(runs: dict[str, Convergence], path: Path) -> None:
    with plots.figure() as (page, (axes,)):
        axes.axhline(SKEW, color=plots.GREY, linestyle="--", linewidth=0.8, label="true skew")
        for preset, run in runs.items():
            axes.step(run.samples[1:], run.skews[1:], where="post", label=preset)
        axes.set(
            xscale="log", xlim=(1e3, None), xlabel="Samples since reset", ylabel="Skew estimate (samples)"
        )
        axes.set_title("Blind convergence on a tone at 0.1 fs")
        axes.legend(loc="center")
        plots.save(page, path)


def run_example(spectrum: Path, convergence: Path) -> Example:
    """Draws its two pictures at those paths."""
    converter = Converter(Spec.load(PRESET).adc.bits, skew=(0, SKEW))
    record = converter.sample(converter.full_scale_tone(FREQUENCY), RECORD)
    runs = {preset: _converge(preset, record) for preset in RECORDS}
    run = runs[PRESET]
    with plots.figure(columns=2, size=(10, 3.3), sharey=True) as (page, (left, right)):
        before = plots.draw_spectrum(left, record, FREQUENCY, title="Before", floor=-120, color=plots.RED)
        after = plots.draw_spectrum(right, run.last_record, FREQUENCY, title="After", floor=-120)
        plots.save(page, spectrum)
    _draw_convergence(runs, convergence)
    return Example(before, after, [0.0, float(run.skews[-1])])
