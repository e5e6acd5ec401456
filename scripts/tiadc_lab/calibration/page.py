"""A calibration as one HTML page."""

import tempfile
from pathlib import Path

import numpy as np
from scipy.signal import welch

from tiadc.support.arrays import Floats, Ints
from tiadc_lab.calibration.procedure import Calibration
from tiadc_lab.calibration.summary import LABELS, Delivery
from tiadc_lab.reporting import plots
from tiadc_lab.reporting.html import Page

_SEGMENT = 1024  # samples in each of the spectra that are averaged for a wideband record


def write_report(delivery: Delivery, codes: Ints, path: Path) -> Path:
    """`codes` are those that the calibration was made on."""
    result, capture, check = delivery.calibration, delivery.capture, delivery.verification
    page = Page(f"Calibration of {capture.path.name}").verdict(delivery.verdict)
    for warning in result.warnings:
        page.warning(warning.message)
    (page.warning if check and not check.passed else page.text)(delivery.check_note())

    with tempfile.TemporaryDirectory(prefix="tiadc-report-") as scratch:
        page.heading("Before and after")
        if rows := delivery.figure_rows():
            page.table(rows[0], rows[1:])
        picture = _plot_spectra(result, codes, capture.fs, Path(scratch, "spectra.png"))
        page.figure(picture, "The record, and the bit-true core's output for it.").text(delivery.ends_note())
        rows = delivery.estimate_rows()
        page.heading("Mismatch").table(rows[0], rows[1:]).text(delivery.loop_note())
        if result.convergence.samples.size:
            picture = _plot_loops(result, Path(scratch, "loops.png"))
            page.figure(picture, "The core's estimates from reset, as the record is replayed.")

    page.heading("The core").table(("Key", "Value", "Why"), result.reasons)
    page.text(
        f"Its latency is {result.spec.latency} samples. It starts frozen on these estimates; "
        "write 0 to FREEZE, or to the port ctl_freeze, and it tracks."
    )
    page.heading("Values to preload").table(("Port", "Word"), delivery.preload["ports"].items())
    if writes := delivery.preload["writes"]:
        page.text("Or over AXI4-Lite, in this order:").table(
            ("Register", "Address", "Value"),
            [(each["name"], f"0x{each['address']:03X}", f"0x{each['value']:08X}") for each in writes],
        )
    page.heading("How the file was read").code(
        "\n".join([f"{len(capture):,} samples.", *capture.assumptions])
    )
    return page.write(path)


def _plot_spectra(result: Calibration, codes: Ints, fs: float | None, path: Path) -> Path:
    records = {"Before": (codes.astype(float), plots.RED), "After": (result.corrected, plots.BLUE)}
    peak = _averaged(records["Before"][0])[1].max()
    with plots.figure(rows=2, size=(8, 6.4)) as (figure, panels):
        floor = None
        # The cleaner one is drawn first, and sets the scale of both.
        for axes, (title, (values, color)) in reversed(list(zip(panels, records.items(), strict=True))):
            if result.figures:
                plots.draw_spectrum(axes, values, title=title, fs=fs, floor=floor, color=color)
            else:
                frequencies, levels = _averaged(values)
                floor = floor or 10 * np.floor((levels.min() - peak) / 10) - 10
                plots.draw_levels(
                    axes, frequencies, levels - peak, title=title, unit="dB", fs=fs, floor=floor, color=color
                )
            floor = axes.get_ylim()[0]
        return plots.save(figure, path)


def _averaged(values: Floats) -> tuple[Floats, Floats]:
    frequencies, power = welch(
        values - values.mean(), window=("kaiser", 14), nperseg=min(_SEGMENT, values.size), detrend=False
    )
    return frequencies, 10 * np.log10(np.maximum(power, 1e-30))


def _plot_loops(result: Calibration, path: Path) -> Path:
    loop = result.convergence
    labels = {name: label for name, label in LABELS.items() if name in result.spec.loops.estimators}
    with plots.figure(rows=len(labels), size=(8, 1.2 + 1.4 * len(labels)), sharex=True) as (figure, panels):
        for axes, (name, label) in zip(panels, labels.items(), strict=True):
            axes.semilogx(loop.samples, loop.tracks[name], linewidth=1, label="loop")
            axes.axhline(
                getattr(result.survey.measured, name), color=plots.GREY, ls="--", lw=1, label="direct fit"
            )
            axes.set_ylabel(label)
        panels[0].legend()
        panels[-1].set_xlabel("Samples from reset")
        return plots.save(figure, path)
