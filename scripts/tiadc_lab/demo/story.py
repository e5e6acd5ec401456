"""Plays one input after another to a core from reset, and draws what it made of them. The truth is known."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.signal import welch

from tiadc.converter import Converter
from tiadc.flags import Flag
from tiadc.runtime.calibrator import Calibrator
from tiadc.runtime.result import History
from tiadc.signals import Signal
from tiadc.spec import Spec
from tiadc.suite import Reference
from tiadc.support.arrays import Floats, Ints
from tiadc_lab.reporting import plots, timeline

_BLOCKS = 48  # measurements of the loss in a scene
_SEAM = 256  # samples left out at a scene's ends, where the input jumps
_KEPT = 1 << 16  # samples from a scene's end, for its spectra
_SEGMENT = 2048


@dataclass(frozen=True)
class Scene:
    name: str
    converter: Converter
    signal: Signal
    samples: int


@dataclass(frozen=True)
class Played:
    """A scene's losses in dB at each of `times`; then its last samples, and the losses over those."""

    scene: Scene
    start: int
    times: Ints
    uncorrected: Floats
    corrected: Floats
    codes: Ints
    values: Floats
    before_db: float
    after_db: float
    flags: Flag  # at its end


@dataclass(frozen=True)
class Story:
    title: str
    history: History
    scenes: list[Played]


def play(title: str, spec: Spec, scenes: Sequence[Scene]) -> Story:
    calibrator, histories, played, start = Calibrator(spec), [], [], 0
    for scene in scenes:
        codes = scene.converter.sample(scene.signal, scene.samples, start)
        result = calibrator.process(codes)
        played.append(_judged(scene, start, codes, result.values[spec.latency :], result.flags))
        histories.append(result.history)
        start += scene.samples
    words = {port: np.concatenate([each.words[port] for each in histories]) for port in histories[0].words}
    samples = np.concatenate([each.sample for each in histories])
    return Story(title, replace(histories[0], sample=samples, words=words), played)


def _judged(scene: Scene, start: int, codes: Ints, values: Floats, flags: Flag) -> Played:
    def losses(first: int, end: int) -> list[float]:
        reference = Reference(scene.signal, scene.converter, start + first, end - first)
        return [reference.loss(samples[first:end]) for samples in (codes, values)]

    end = len(values) - _SEAM
    edges = np.linspace(_SEAM, end, _BLOCKS + 1).astype(int)
    uncorrected, corrected = np.transpose([losses(*block) for block in pairwise(edges.tolist())])
    first = end - min(_KEPT, end // 2)
    times = start + (edges[:-1] + edges[1:]) // 2
    last = codes[first:end], values[first:end]
    before, after = losses(first, end)
    return Played(scene, start, times, uncorrected, corrected, *last, before, after, flags)


def story_figure(story: Story, quantities: Sequence[str] = ("skew", "gain", "offset")) -> Figure:
    """The loss, the estimates beside the truth, and the flags."""
    heights = [1.3, *[1.0] * len(quantities), 0.6]
    size = 9.0, 0.9 + 1.3 * sum(heights)
    with plots.figure(len(heights), size=size, sharex=True, height_ratios=heights) as (page, panels):
        top, *middle, bottom = panels
        _draw_losses(top, story)
        for axes, name in zip(middle, quantities, strict=True):
            timeline.draw_estimates(axes, story.history, name)
            for each in story.scenes:
                truth = getattr(each.scene.converter, name)[1:]
                span = each.start, each.start + each.scene.samples
                axes.hlines(truth, *span, colors="black", linestyles=":", linewidth=0.8, label="true")
        timeline.draw_flags(bottom, story.history)
        for axes in panels:
            for each in story.scenes[1:]:
                axes.axvline(each.start, color=plots.GREY, linewidth=0.8)
        for axes in (top, middle[0]):
            handles, labels = axes.get_legend_handles_labels()
            once = dict(zip(labels, handles, strict=True))
            axes.legend(once.values(), once, loc="upper left", bbox_to_anchor=(1, 1), fontsize="small")
        last = story.scenes[-1]
        bottom.set(xlim=(0, last.start + last.scene.samples), xlabel="Time since reset (samples)")
        top.set_title(story.title, pad=18)
        page.align_ylabels()
    return page


def _draw_losses(axes: Axes, story: Story) -> None:
    for each in story.scenes:
        axes.plot(each.times, each.uncorrected, color=plots.GREY, linewidth=0.9, label="no correction")
        axes.plot(each.times, each.corrected, color="black", label="the core")
        middle = each.start + each.scene.samples / 2
        axes.text(
            middle, 1.02, each.scene.name, ha="center", va="bottom", transform=axes.get_xaxis_transform()
        )
    axes.set_ylabel("Loss (dB)")


def draw_density(axes: Axes, samples: Ints | Floats, bits: int, colour: str, label: str = "") -> None:
    """An averaged spectrum, which suits noise-like input. A tone reads its level against full scale."""
    scaled = (samples - np.mean(samples)) / 2 ** (bits - 1)
    frequencies, power = welch(
        scaled, window=("kaiser", 13), nperseg=_SEGMENT, detrend=False, scaling="spectrum"
    )
    axes.plot(frequencies, 10 * np.log10(2 * power + 1e-30), color=colour, linewidth=0.8, label=label)
    axes.set(xlim=(-0.005, 0.505), xlabel="Frequency (f/fs)", ylabel="Level (dBFS)")


def spectra_figure(played: Played) -> Figure:
    """The end of a scene, as the converter gave it and as the core did."""
    converter = played.scene.converter
    with plots.figure(columns=2, size=(10, 3.3), sharey=True) as (page, (left, right)):
        draw_density(left, played.codes, converter.bits, plots.RED)
        draw_density(right, played.values, converter.bits, plots.BLUE)
        left.set_title(f"From a {converter.bits}-bit converter with {converter.channels} channels")
        right.set_title("After blind calibration")
        for axes, loss in ((left, played.before_db), (right, played.after_db)):
            axes.set_title(f"loss {loss:z.1f} dB", loc="right", fontsize="medium")
        right.set_ylabel("")
    return page
