"""Plots of what mismatch does, and of each family's lock. The cores in them are the bit-true model."""

from dataclasses import replace

import numpy as np
from matplotlib.figure import Figure

from tiadc.converter import Converter
from tiadc.metrics import spectrum
from tiadc.signals import Tone
from tiadc.suite.catalogue import carriers
from tiadc_lab.demo.families import chopper_story, spectral_story
from tiadc_lab.demo.story import draw_density, spectra_figure, story_figure
from tiadc_lab.reporting import plots

RECORD = 1 << 14


def mismatch() -> Figure:
    drawn = Converter.drawn(12, channels=4, seed=1)
    matched = Converter(12, skew=[0] * 4, noise=drawn.noise)
    cases = {
        "Offsets alone: lines at k·fs/4, whatever the input": replace(matched, offset=drawn.offset),
        "Gains and skews alone: images at k·fs/4 ± f": replace(matched, gain=drawn.gain, skew=drawn.skew),
    }
    with plots.figure(columns=2, size=(10, 3.3), sharey=True) as (page, panels):
        for axes, (title, converter) in zip(panels, cases.items(), strict=True):
            codes = converter.sample(Tone(0.0913, 0.9), RECORD)
            plots.draw_levels(axes, *spectrum(codes), title=title, floor=-120)
    return page


def quiet_bands() -> Figure:
    converter, (low, high) = Converter.drawn(12, channels=4, seed=1), (0.14, 0.19)
    codes = converter.sample(carriers((low, high), rms=0.2), 1 << 17)
    with plots.figure(size=(9, 3.3)) as (page, (axes,)):
        draw_density(axes, codes, converter.bits, plots.BLUE)
        centre = (low + high) / 2
        axes.text(centre, -25, "the signal, at f", ha="center")
        for name, place in (
            ("fs/4 − f", 0.25 - centre),
            ("fs/2 − f", 0.5 - centre),
            ("fs/4 + f", 0.25 + centre),
        ):
            axes.text(place, -68, f"image\n{name}", ha="center", color=plots.RED)
        for line, side in ((0.25, "center"), (0.5, "right")):
            axes.text(line, -44, "offset's line", ha=side, color=plots.RED)
        axes.set(ylim=(-105, -15), title="One carrier from four mismatched channels")
    return page


def chopping() -> Figure:
    codes = Converter(12, skew=(0, 0.02), noise=0.5).sample(Tone(0.1013, 0.9), RECORD)
    chopped = codes * (-1) ** np.arange(RECORD)
    cases = {
        "A tone, and the image that a skew makes": codes,
        "Chopped: each has the other's frequency": chopped,
    }
    with plots.figure(columns=2, size=(10, 3.3), sharey=True) as (page, panels):
        for axes, (title, samples) in zip(panels, cases.items(), strict=True):
            plots.draw_levels(axes, *spectrum(samples), title=title, floor=-120)
    return page


PICTURES = {
    "mismatch": mismatch,
    "quiet-bands": quiet_bands,
    "chopping": chopping,
    "chopper-lock": lambda: story_figure(chopper_story()),
    "spectral-lock": lambda: story_figure(spectral_story()),
    "spectrum": lambda: spectra_figure(spectral_story().scenes[0]),
}
