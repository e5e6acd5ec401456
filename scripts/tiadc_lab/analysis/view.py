"""An analysis for people: as text, and as a labelled spectrum."""

import math
import textwrap
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from tiadc.metrics import spectrum
from tiadc.signals import in_zone

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from tiadc_lab.analysis.measurement import Analysis

_WIDTH = 100


def describe(analysis: "Analysis") -> str:
    """The figures, a row a channel, the warnings, and last the verdict."""
    notes = [f"Warning: {warning.message}" for warning in analysis.warnings]
    notes.append(f"Verdict: {analysis.verdict}")
    rows = mismatch_table(analysis)
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    table = ["  ".join(cell.rjust(width) for cell, width in zip(row, widths, strict=True)) for row in rows]
    wrapped = [textwrap.fill(note, _WIDTH, subsequent_indent="  ", break_on_hyphens=False) for note in notes]
    return "\n".join([*(f"{name:<9}{text}" for name, text in _figures(analysis)), "", *table, "", *wrapped])


def mismatch_table(analysis: "Analysis") -> list[list[str]]:
    """A row of headings, and then a row for each channel."""
    found = analysis.mismatch
    columns = {
        "Offset (LSB)": (found.offset, found.offset_sigma),
        "Gain error (%)": (
            [100 * (gain - 1) for gain in found.gain],
            [100 * sigma for sigma in found.gain_sigma],
        ),
        "Skew (samples)": (found.skew, found.skew_sigma),
        "Skew (ps)": (analysis.picoseconds(found.skew), analysis.picoseconds(found.skew_sigma)),
    }
    cells = {
        heading: ["reference", *map(_with_uncertainty, values[1:], sigmas[1:])]
        for heading, (values, sigmas) in columns.items()
        if values and sigmas
    }
    rows = [[str(channel), *row] for channel, row in enumerate(zip(*cells.values(), strict=True))]
    return [["Channel", *cells], *rows]


@contextmanager
def spectrum_figure(analysis: "Analysis", title: str) -> Iterator["Figure"]:
    """The spectrum of the samples that were analysed. The plots' style holds inside the block."""
    from tiadc_lab.reporting import plots

    values, tone, pair, fs = analysis.values, analysis.tone, analysis.two_tones, analysis.fs
    with plots.figure(size=(8, 4.2)) as (figure, (axes,)):
        if pair:
            marks = [("IMD3", frequency, dbc) for frequency, dbc in pair.products.items()]
            plots.draw_levels(axes, *spectrum(values, max(pair.amplitudes)), title=title, fs=fs, marks=marks)
        elif tone:
            marks = [(f"HD{order}", order * tone.frequency, dbc) for order, dbc in analysis.harmonics.items()]
            plots.draw_spectrum(axes, values, title=title, channels=analysis.channels, fs=fs, marks=marks)
        else:
            full_scale = 2.0 ** (analysis.bits - 1) if analysis.bits else None
            unit = "dBFS" if full_scale else "dB against the peak"
            plots.draw_levels(axes, *spectrum(values, full_scale), title=title, unit=unit, fs=fs)
        yield figure


def plot(analysis: "Analysis", path: Path, title: str = "Spectrum") -> Path:
    from tiadc_lab.reporting import plots

    with spectrum_figure(analysis, title) as figure:
        return plots.save(figure, path)


def _figures(analysis: "Analysis") -> Iterator[tuple[str, str]]:
    part = (
        f", of which the first {analysis.analysed:,} were used"
        if analysis.analysed < analysis.samples
        else ""
    )
    yield "Record", f"{analysis.samples:,} samples{part}; {analysis.channels} channels"
    sheet = analysis.data_sheet()

    def line(frequency: float, amplitude: float) -> str:
        frequency, level = in_zone(frequency, analysis.zone), analysis.dbfs(amplitude)
        hertz = f" ({frequency * analysis.fs / 1e6:.6g} MHz)" if analysis.fs else ""
        dbfs = "" if level is None else f" ({level:.2f} dBFS)"
        return f"{frequency:.6f} fs{hertz} in zone {analysis.zone}, amplitude {amplitude:.1f} LSB{dbfs}"

    def ratio(name: str, value: float) -> str:
        dbfs = sheet[f"{name}_dbfs"]
        return f"{value:.2f} dB" + ("" if dbfs is None else f" ({dbfs:.2f} dBFS)")

    if pair := analysis.two_tones:
        yield from zip(("Tone 1", "Tone 2"), map(line, pair.frequencies, pair.amplitudes), strict=True)
        yield (
            "IMD3",
            f"{pair.imd3_dbc:.2f} dBc" if pair.products else "unknown: the products lie on other lines",
        )
    if not ((tone := analysis.tone) and (budget := analysis.budget)):
        if sheet["power_dbfs"] is not None:
            yield "Power", f"{sheet['power_dbfs']:.2f} dBFS"
        return
    if not pair:
        yield "Tone", line(tone.frequency, tone.amplitude)
    yield "SNDR", ratio("sndr", tone.sndr_db)
    yield "SNR", ratio("snr", budget.snr_db)
    yield "SFDR", f"{ratio('sfdr', tone.sfdr_db)}, set by the spur at {tone.spur_frequency:.4f} fs"
    if budget.harmonics:
        yield "THD", f"{budget.thd_dbc:.2f} dBc, from harmonics {', '.join(map(str, budget.harmonics))}"
    if sheet["nsd_dbfs_hz"] is not None:
        yield "Noise", f"{sheet['nsd_dbfs_hz']:.2f} dBFS/Hz"
    yield "ENOB", f"{tone.enob:.2f} bits"
    if analysis.shares:
        yield "Ceiling", f"{analysis.mismatch.ceiling_db:.2f} dB of SNDR with no mismatch"
        yield "Error", ", ".join(f"{cause} {100 * share:.0f} %" for cause, share in analysis.shares.items())


def _with_uncertainty(value: float, sigma: float) -> str:
    """Both to the second digit of the uncertainty."""
    if not math.isfinite(value + sigma):
        return "unknown"
    places = min(max(1 - math.floor(math.log10(sigma)), 0), 8) if sigma else 3
    return f"{value:+.{places}f} ± {sigma:.{places}f}"
