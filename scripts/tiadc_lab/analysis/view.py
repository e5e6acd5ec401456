"""An analysis for people: as text, and as a labelled spectrum."""

import math
import textwrap
from collections.abc import Iterator
from pathlib import Path

from tiadc.metrics import spectrum
from tiadc.signals import in_zone
from tiadc.support.arrays import Floats
from tiadc_lab.analysis.measurement import Analysis

_WIDTH = 100


def describe(analysis: Analysis) -> str:
    """The figures, a row a channel, the warnings, and last the verdict."""
    notes = [f"Warning: {warning.message}" for warning in analysis.warnings]
    notes.append(f"Verdict: {analysis.verdict}")
    rows = mismatch_table(analysis)
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    table = ["  ".join(cell.rjust(width) for cell, width in zip(row, widths, strict=True)) for row in rows]
    wrapped = [textwrap.fill(note, _WIDTH, subsequent_indent="  ", break_on_hyphens=False) for note in notes]
    return "\n".join([*(f"{name:<9}{text}" for name, text in _figures(analysis)), "", *table, "", *wrapped])


def mismatch_table(analysis: Analysis) -> list[list[str]]:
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


def plot(analysis: Analysis, samples: Floats, path: Path, title: str = "") -> Path:
    """Write the spectrum of the samples that were analysed."""
    from tiadc_lab.reporting import plots

    values, tone = samples[: analysis.analysed], analysis.tone
    with plots.figure(size=(8, 4.2)) as (figure, (axes,)):
        if tone is None:
            plots.draw_levels(axes, *spectrum(values), title=title, unit="dB", fs=analysis.fs)
        else:
            marks = [(f"HD{order}", order * tone.frequency, dbc) for order, dbc in analysis.harmonics.items()]
            plots.draw_spectrum(
                axes, values, title=title, channels=analysis.channels, fs=analysis.fs, marks=marks
            )
        return plots.save(figure, path)


def _figures(analysis: Analysis) -> Iterator[tuple[str, str]]:
    part = (
        f", of which the first {analysis.analysed:,} were used"
        if analysis.analysed < analysis.samples
        else ""
    )
    yield "Record", f"{analysis.samples:,} samples{part}; {analysis.channels} channels"
    if not (tone := analysis.tone):
        return
    frequency = in_zone(tone.frequency, analysis.zone)
    hertz = f" ({frequency * analysis.fs / 1e6:.6g} MHz)" if analysis.fs else ""
    yield "Tone", f"{frequency:.6f} fs{hertz} in zone {analysis.zone}, amplitude {tone.amplitude:.1f} LSB"
    yield "SNDR", f"{tone.sndr_db:.2f} dB"
    yield "SFDR", f"{tone.sfdr_db:.2f} dB, set by the spur at {tone.spur_frequency:.4f} fs"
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
