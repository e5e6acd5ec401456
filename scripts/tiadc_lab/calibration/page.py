"""A calibration as one HTML page."""

import tempfile
from contextlib import AbstractContextManager
from pathlib import Path

from matplotlib.figure import Figure

from tiadc_lab.calibration import figures, wording
from tiadc_lab.calibration.delivery import Delivery
from tiadc_lab.calibration.result import Calibration
from tiadc_lab.reporting import plots
from tiadc_lab.reporting.html import Page


def write_report(delivery: Delivery, path: Path) -> Path:
    result, capture, check = delivery.calibration, delivery.capture, delivery.verification
    page = Page(f"Calibration of {capture.path.name}").verdict(result.verdict)
    for warning in result.warnings:
        page.warning(warning.message)
    (page.warning if check and not check.passed else page.text)(delivery.check_note())

    _add_table(page.heading("Before and after"), wording.figure_rows(result))
    _add_figure(page, figures.spectra(result), "The record, and the bit-true core's output for it.")
    page.text(wording.ends_note(result, len(capture)))

    _add_table(page.heading("Mismatch"), wording.estimate_rows(result))
    page.text(f"{wording.source_note(result)} {wording.band_note(result)}")
    if (loop := result.convergence) and loop.samples.size:
        _add_figure(page, figures.tracks(result, loop), "The core's estimates from reset.")
    if rows := wording.tone_rows(result):
        _add_figure(page, figures.response(result), "Each channel's gain and skew against frequency.")
        _add_table(page, rows)

    _add_core(page, result)
    page.heading("How the file was read").code(
        "\n".join([f"{len(capture):,} samples.", *capture.assumptions])
    )
    return page.write(path)


def _add_core(page: Page, result: Calibration) -> None:
    page.heading("The core").table(("Key", "Value", "Why"), result.plan.reasons)
    tracking = (
        "It starts frozen on these estimates; write 0 to FREEZE, or to the port ctl_freeze, and it tracks."
    )
    if result.spec.loop.estimator == "none":
        tracking = "It starts on these estimates, and keeps them until others are loaded."
    page.text(f"Its latency is {result.spec.latency} samples. {tracking}")
    preload = result.preload()
    ports = [
        (name, f"{word:#x}" if result.spec.adc.channels > 2 else word)
        for name, word in preload["ports"].items()
    ]
    page.heading("Values to preload").table(("Port", "Word"), ports)
    if writes := preload["writes"]:
        page.text("Or over AXI4-Lite, in this order:").table(
            ("Register", "Address", "Value"),
            [(each["name"], f"0x{each['address']:03X}", f"0x{each['value']:08X}") for each in writes],
        )


def _add_table(page: Page, rows: wording.Rows) -> None:
    if rows:
        page.table(rows[0], rows[1:])


def _add_figure(page: Page, drawing: AbstractContextManager[Figure], caption: str) -> None:
    with tempfile.TemporaryDirectory(prefix="tiadc-report-") as scratch, drawing as figure:
        page.figure(plots.save(figure, Path(scratch, "figure.png")), caption)
