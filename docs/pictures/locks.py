"""Plots of what mismatch does, and of each family's lock. The cores in them are the bit-true model."""

from dataclasses import replace

import numpy as np
from matplotlib.figure import Figure

from tiadc import Spec
from tiadc.converter import Converter
from tiadc.metrics import spectrum
from tiadc.signals import Tone
from tiadc.suite import SIGNALS
from tiadc_lab.demo.story import Scene, play, story_figure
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


def chopper_lock() -> Figure:
    converter = Converter.drawn(12, channels=2, seed=1)
    scenes = [
        Scene(name, converter, SIGNALS[name], 1 << 16)
        for name in ("two tones", "silence", "PAM4 at fs/2 baud")
    ]
    spec = Spec.load("full-12", {"corrector.structure": "dual"})
    return story_figure(play(spec, scenes), "full-12 with the dual structure, from reset")


PICTURES = {"mismatch": mismatch, "chopping": chopping, "chopper-lock": chopper_lock}
