"""The plots of a calibration. Each is a block within which the plots' style holds."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib
import numpy as np
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from scipy.signal import welch

from tiadc.signals import in_zone
from tiadc.support.arrays import Floats
from tiadc_lab.calibration.convergence import Convergence
from tiadc_lab.calibration.result import Calibration
from tiadc_lab.calibration.spectral.response import Tones
from tiadc_lab.calibration.wording import LABELS
from tiadc_lab.reporting import plots

_SEGMENT = 1024  # samples in each of the spectra that are averaged for a wideband record
_MOST_IN_LEGEND = 8  # channels


@contextmanager
def spectra(result: Calibration) -> Iterator[Figure]:
    analysis = result.records.analysis
    records = {"Before": (analysis.values, plots.RED), "After": (result.corrected, plots.BLUE)}
    peak = _averaged(analysis.values)[1].max()
    with plots.figure(rows=2, size=(8, 6.4)) as (figure, panels):
        floor = None
        # The cleaner one is drawn first, and sets the scale of both.
        for axes, (title, (values, color)) in reversed(list(zip(panels, records.items(), strict=True))):
            looks: dict[str, Any] = {"title": title, "fs": analysis.fs, "color": color}
            if result.figures:
                plots.draw_spectrum(axes, values, channels=analysis.channels, floor=floor, **looks)
            else:
                frequencies, levels = _averaged(values)
                floor = floor or 10 * np.floor((levels.min() - peak) / 10) - 10
                plots.draw_levels(axes, frequencies, levels - peak, unit="dB", floor=floor, **looks)
            floor = axes.get_ylim()[0]
        yield figure


@contextmanager
def tracks(result: Calibration, loop: Convergence) -> Iterator[Figure]:
    """The core's estimates from reset. With two channels, the direct fit is drawn beside them."""
    names, channels = [name for name in LABELS if name in loop.tracks], result.spec.adc.channels
    with plots.figure(rows=len(names), size=(8, 1.2 + 1.4 * len(names)), sharex=True) as (figure, panels):
        for axes, name in zip(panels, names, strict=True):
            for channel, looks in _channel_looks(channels):
                axes.semilogx(loop.samples, loop.tracks[name][:, channel], linewidth=1, **looks)
            if channels == 2 and name in ("offset", "gain", "skew"):
                direct = getattr(result.plan.measured, name)[1]
                axes.axhline(direct, color=plots.GREY, ls="--", lw=1, label="direct fit")
            axes.set_ylabel(LABELS[name])
        panels[0].set_title("The core's estimates as the record is replayed")
        panels[-1].set_xlabel("Time from reset (samples)")
        _name_channels(figure, channels)
        yield figure


@contextmanager
def response(result: Calibration) -> Iterator[Figure]:
    """Each channel's gain and skew against frequency: what the tones showed, and what the core holds."""
    analysis, tones = result.records.analysis, Tones(list(result.records.tones.values()))
    scale, unit = (analysis.fs / 1e6, "MHz") if analysis.fs else (1, "f/fs")
    frequencies = np.sort([in_zone(alias, analysis.zone) for alias in np.linspace(1e-3, 0.5, 200)])
    held = result.estimates.response(frequencies)
    curves = {
        "Gain error (%)": (
            100 * np.expm1(held.real),
            100 * (tones.measured.gain - 1),
            100 * tones.sigmas.gain,
        ),
        "Skew (samples)": (
            held.imag / (2 * np.pi * frequencies[:, None]),
            tones.measured.skew,
            tones.sigmas.skew,
        ),
    }
    with plots.figure(rows=2, size=(8, 6), sharex=True) as (figure, panels):
        for axes, (label, (curve, points, sigmas)) in zip(panels, curves.items(), strict=True):
            for channel, looks in _channel_looks(analysis.channels):
                axes.plot(frequencies * scale, curve[:, channel], **looks)
                at = tones.frequencies * scale
                axes.errorbar(at, points[:, channel], sigmas[:, channel], fmt="o", ms=4, color=looks["color"])
            if result.band:
                axes.axvspan(
                    *np.multiply(result.band, scale), color=plots.GREY, alpha=0.1, lw=0, label="good band"
                )
            axes.set_ylabel(label)
        panels[0].set_title("Mismatch against channel 0: measured (points), and held by the core (lines)")
        panels[1].set_xlabel(f"Input frequency ({unit})")
        _name_channels(figure, analysis.channels)
        yield figure


def _channel_looks(channels: int) -> Iterator[tuple[int, dict[str, Any]]]:
    for channel in range(1, channels):
        if channels <= _MOST_IN_LEGEND:
            yield channel, {"color": f"C{channel - 1}", "label": f"channel {channel}"}
        else:
            yield channel, {"color": matplotlib.colormaps["viridis"](channel / (channels - 1))}


def _name_channels(figure: Figure, channels: int) -> None:
    if channels <= _MOST_IN_LEGEND:
        figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=4)
    else:
        figure.colorbar(
            ScalarMappable(Normalize(0, channels - 1), "viridis"), ax=figure.axes, label="Channel"
        )


def _averaged(values: Floats) -> tuple[Floats, Floats]:
    frequencies, power = welch(
        values - values.mean(), window=("kaiser", 14), nperseg=min(_SEGMENT, values.size), detrend=False
    )
    return frequencies, 10 * np.log10(np.maximum(power, 1e-30))
