"""Fig. 10: the accumulator against time, for a tone and for white noise of the same power."""

import math
from pathlib import Path

import numpy as np

from tiadc.converter import Converter
from tiadc.signals import Noise
from tiadc.spec import Spec
from tiadc.support.arrays import Floats
from tiadc_lab.paper.comparison import Row
from tiadc_lab.paper.experiment import ENGINES, Record
from tiadc_lab.reporting import plots

SKEW = 0.02
MU_SHIFT = 12
PLOTTED = 35_000
NOISE_SAMPLES = 1 << 22  # about a thousand time constants, for the mean and the spread
# Gaussian noise with a full-scale tone's power would clip. It gets more range, with the same LSB and µ·A².
HEADROOM_BITS = 2


def _spec(headroom: int, skew_range: float) -> Spec:
    keys = {"adc.bits": 10 + headroom, "loop.mu_shift": MU_SHIFT - 2 * headroom}
    return Spec.load("paper-10", {**keys, "corrector.skew_range": skew_range})


def tone_estimates() -> list[Floats]:
    spec, codes = _spec(0, skew_range=0.03), Record.of(10, SKEW, 1 / 3).codes[:PLOTTED]
    return [engine.estimates(spec, codes) for engine in ENGINES]


def noise_estimates() -> list[Floats]:
    spec = _spec(HEADROOM_BITS, skew_range=0.12)  # room for the estimate to wander
    noise = Noise(math.sqrt(0.5) / 2**HEADROOM_BITS, high=0.5)
    codes = Converter(spec.adc.bits, skew=(0, SKEW)).sample(noise, NOISE_SAMPLES)
    return [engine.estimates(spec, codes) for engine in ENGINES]


def accumulator(path: Path) -> list[Row]:
    tone, noise = tone_estimates(), noise_estimates()
    with plots.figure(rows=2, size=(7, 5), sharex=True) as (page, panels):
        titles = ("Fig. 10, a tone at fs/3", "Fig. 10, white noise of the same power")
        for axes, title, estimates in zip(panels, titles, (tone, noise), strict=True):
            axes.axhline(SKEW, color=plots.GREY, linestyle=":", label="true skew")
            for engine, estimate in zip(ENGINES, estimates, strict=True):
                axes.plot(np.arange(PLOTTED) / 1000, estimate[:PLOTTED], label=engine.name, linewidth=1)
            axes.set(title=title, ylabel="Estimate (samples)", xlim=(0, PLOTTED / 1000))
        panels[0].legend(loc="lower right")
        panels[1].set_xlabel("Thousands of samples")
        plots.save(page, path)
    settled = [each[PLOTTED:] for each in noise]
    return [
        Row.of("Fig. 10", f"tone: estimate after {PLOTTED:,} samples", SKEW, (each[-1] for each in tone), 4),
        Row.of("Fig. 10", "noise: mean estimate", SKEW, (each.mean() for each in settled), 4),
        Row.of("Fig. 10", "noise: its standard deviation", None, (each.std() for each in settled), 4),
    ]
