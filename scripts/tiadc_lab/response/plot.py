"""The quantised filters' response, and the image that the bit-true core leaves across the band."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes

from tiadc.design.structures import stages
from tiadc.signals import in_zone
from tiadc.spec import Spec
from tiadc.support.arrays import Complexes, Floats
from tiadc_lab.optimize.prediction import quantised_taps
from tiadc_lab.reporting import plots
from tiadc_lab.response.derivatives import cascade_responses
from tiadc_lab.sweep.trial import Grid, band_frequencies, read_skew

_POINTS = 1000
_TONES = 160
_SAMPLES = 16384
_SHARES = (1, 1 / 3)  # of the range of skews


def write_plot(spec: Spec, path: Path) -> Path:
    zone = spec.adc.nyquist_zone
    with plots.figure(rows=3, size=(8, 8), sharex=True) as (figure, (top, middle, bottom)):
        frequencies = np.linspace((zone - 1) / 2, zone / 2, _POINTS + 2)[1:-1]
        (_draw_chopper if spec.family == "chopper" else _draw_cascade)(top, middle, spec, frequencies)
        _draw_images(bottom, spec)
        edges = band_frequencies(zone, spec.corrector, 2)
        for axes in (top, middle, bottom):
            axes.axvspan(*edges, color=plots.GREY, alpha=0.07, linewidth=0, label="band" * (axes is bottom))
        for axes in (top, bottom):
            axes.legend(loc="upper left", bbox_to_anchor=(1, 1), fontsize="small")
        bottom.set(xlabel="Frequency (f/fs)", xlim=((zone - 1) / 2, zone / 2))
        return plots.save(figure, path)


def chopper_responses(spec: Spec, frequencies: Floats) -> Iterator[tuple[str, Complexes]]:
    """Each filter's response at the largest skew, with the direct path, and less its whole delay."""
    taps = quantised_taps(spec, np.array([spec.frame.estimates["skew"].word.high]))[0][0]
    for number, stage in enumerate(stages(spec.corrector.structure, spec.corrector.taps), 1):
        for phase, used in enumerate(stage.taps):
            if used:
                lags, columns = np.array(used).T
                turns = np.exp(-2j * np.pi * np.outer(lags - stage.delay, frequencies))
                yield f"stage {number}, {('even', 'odd')[phase]} samples", 1 + taps[columns] @ turns


def _draw_chopper(gain: Axes, phase: Axes, spec: Spec, frequencies: Floats) -> None:
    for label, response in chopper_responses(spec, frequencies):
        gain.plot(frequencies, 20 * np.log10(np.abs(response)), label=label)
        phase.plot(frequencies, np.angle(response, deg=True))
    gain.set(
        title=f"The quantised filters at a skew of {spec.corrector.skew_range:g} samples", ylabel="Gain (dB)"
    )
    phase.set(title="Their phase, less the whole samples of delay", ylabel="Phase (degrees)")


def _draw_cascade(gain: Axes, error: Axes, spec: Spec, frequencies: Floats) -> None:
    for label, response, ideal in cascade_responses(spec, frequencies):
        (line,) = gain.plot(frequencies, np.abs(response), label=label)
        gain.plot(frequencies, np.abs(ideal), ":", color=line.get_color(), linewidth=1)
        error.plot(frequencies, 20 * np.log10(np.abs(response - ideal) + 1e-12))
    gain.set(title="The quantised filters, and dotted the ideal derivatives", ylabel="Gain (ratio)")
    error.set(
        title="Their distance from the ideal", ylabel="Error (dB)", ylim=(-6 * spec.adc.bits - 10, None)
    )


def _draw_images(axes: Axes, spec: Spec) -> None:
    tones = [in_zone(alias, spec.adc.nyquist_zone) for alias in np.linspace(0.002, 0.498, _TONES).tolist()]
    for share in _SHARES:
        skew = share * spec.corrector.skew_range
        readings = read_skew(spec, Grid(tuple(tones), samples=_SAMPLES), skew)
        frequencies, images = zip(*((each.frequency, each.image_dbc) for each in readings), strict=True)
        axes.plot(frequencies, images, label=f"skew of {skew:.3g} samples", linewidth=1)
    noise = -(6.02 * spec.adc.bits + 1.76)
    axes.axhline(noise, color=plots.GREY, linestyle="--", label="all quantisation noise")
    axes.set(title="The strongest image of a tone, bit-true", ylabel="Image (dBc)", ylim=(noise - 40, None))
