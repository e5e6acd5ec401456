"""A calibration in words and tables, for the terminal and for the page."""

import math
import textwrap
from typing import TYPE_CHECKING

import numpy as np

from tiadc_lab.analysis.verdict import fault
from tiadc_lab.calibration import ends

if TYPE_CHECKING:
    from tiadc_lab.calibration.result import Calibration

LABELS = {
    "offset": "Offset (LSB)",
    "gain": "Gain (ratio)",
    "skew": "Skew (samples)",
    "droop": "Droop (samples²)",
    "dispersion": "Dispersion (samples³)",
}
_WIDTH = 100
_WORTHWHILE_DB = 0.1

Rows = list[list[str]]  # the first holds the headings


def verdict(result: "Calibration") -> str:
    figures, first = result.figures, result.records.usable.get(1)
    codes = {warning.code for warning in result.records.analysis.warnings}
    if result.source == "none":
        if first and first.veto:
            return f"Nothing was corrected, since {first.veto}. The core passes the record on unchanged."
        if not result.records.tones:
            return "No mismatch could be told from this record, so the core passes it on unchanged."
        finding = "Calibration would not improve this record, so the core passes it on unchanged."
    elif figures is None:
        doubt = any(warning.code in ("no_lock", "hidden_offsets") for warning in result.warnings)
        done = "The mismatch was corrected" + (" only in part: see the warnings." if doubt else ".")
        finding = f"{done} There is no clear tone, so no SNDR: judge by the spectra."
    else:
        before, after = figures.before.sndr_db, figures.after.sndr_db
        verb = "raises" if after > before else "lowers"
        finding = f"Calibration {verb} SNDR from {before:.1f} to {after:.1f} dB."
        if abs(after - before) < _WORTHWHILE_DB:
            finding = f"Calibration changes SNDR by under {_WORTHWHILE_DB} dB: it stays at {after:.1f} dB."
    if first and (reason := fault(result.records.analysis)):
        return f"Settle the warnings first: {reason}. As the record stands: {finding}"
    return f"If the input was one tone: {finding}" if "large_mismatch" in codes else finding


def figure_rows(result: "Calibration") -> Rows:
    """Nothing without a tone."""
    if not (figures := result.figures):
        return []
    names = {"sndr_db": "SNDR (dB)", "sfdr_db": "SFDR (dB)", "enob": "ENOB", "amplitude": "Tone (LSB)"}
    stages = figures.before, figures.after
    rows = [[label, *(f"{getattr(each, name):.2f}" for each in stages)] for name, label in names.items()]
    return [["", "Before", "After"], *rows]


def tone_rows(result: "Calibration") -> Rows:
    """Nothing if the first record is the only tone."""
    if all(each.record == 1 for each in result.tones):
        return []
    rows = [
        [str(each.record), f"{each.frequency:.4f}", *(f"{db:.2f}" for db in each[2:])]
        for each in result.tones
    ]
    return [["Record", "Tone (fs)", "SNDR before (dB)", "After (dB)", "Reachable (dB)"], *rows]


def estimate_rows(result: "Calibration") -> Rows:
    """For two channels, each source of an estimate. For more, what the core holds."""
    plan, names = result.plan, [name for name in LABELS if name in result.spec.frame.estimates]

    def cell(name: str, value: float) -> str:
        quantity, sigma = result.spec.frame.estimates[name], float(np.max(getattr(plan.sigmas, name)))
        if not result.records.tones:  # the estimator knows far more than the direct measurement
            sigma = min(sigma, 10 * quantity.word.step / quantity.unit)
        sigma = max(sigma, 1e-7)
        return f"{value:.{min(max(1 - math.floor(math.log10(sigma)), 2), 7)}f}"

    if result.spec.adc.channels > 2:
        rows = [
            [str(channel), *(cell(name, getattr(plan.estimates, name)[channel]) for name in names)]
            for channel in range(1, result.spec.adc.channels)
        ]
        sigmas = ["Fit's sigma", *(cell(name, getattr(plan.sigmas, name).max()) for name in names)]
        return [["Channel", *map(LABELS.__getitem__, names)], *rows, *[sigmas] * bool(result.records.tones)]
    columns = {"In the core": plan.estimates, "Loop": plan.convergence and plan.convergence.estimates}
    columns |= {"Direct fit": plan.measured, "Fit's sigma": plan.sigmas}
    shown = {heading: table for heading, table in columns.items() if table}
    rows = [
        [LABELS[name], *(cell(name, getattr(table, name)[1]) for table in shown.values())] for name in names
    ]
    return [["Channel 1", *shown], *rows]


def source_note(result: "Calibration") -> str:
    plan, loop = result.plan, result.convergence
    uses = {
        "loop": "The core is loaded with what it found.",
        "fit": "The direct fit does better on this record, so the core is loaded with that.",
        "none": "The core is loaded with no correction.",
    }
    if loop is None:
        story, uses["fit"] = "The mismatch was measured by a sine fit.", "The core is loaded with it."
    elif loop.samples.size:
        passes = f"{loop.passes:,} pass{'es' * (loop.passes > 1)}"
        outcome = "locked" if loop.locked else "did not lock"
        story = f"Given {passes} of the record from reset, the core {outcome}."
    else:
        story = "The core never adapted to the record: it holds on weak, clipped and fs/4 input."
    dropped = [
        name
        for name in ("offset", "gain", "skew")
        if name in result.spec.frame.estimates and not np.ptp(getattr(plan.estimates, name))
    ]
    doubt = f" The record cannot tell the {' or the '.join(dropped)} from none."
    return f"{story} {uses[plan.source]}{doubt * bool(dropped and plan.source != 'none')}"


def band_note(result: "Calibration") -> str:
    """Where the fit was shown to hold. Nothing without a tone."""
    if not result.tones or result.source == "none":
        return ""
    if not result.band:
        return "The fit is not within 1 dB of a perfect correction at any tone."
    fs = result.records.analysis.fs
    low, high = (f"{edge:.4f} fs" + (f" ({edge * fs / 1e6:.4g} MHz)" if fs else "") for edge in result.band)
    if low == high:
        return (
            f"The fit is good at {low}. One tone cannot show whether the mismatch varies with frequency; "
            "records of tones across the band can."
        )
    return (
        f"The fit is good from {low} to {high}: each tone there comes within 1 dB of a perfect correction. "
        "Outside that band it is extrapolated."
    )


def ends_note(result: "Calibration", length: int) -> str:
    """`length` is that of the whole capture."""
    note = f"The first and last {ends.reach(result.spec)} samples depend on input beyond the record. "
    if result.primed:
        note += "The core was primed there with a predicted continuation, not with measured samples."
    else:
        note += "The core was given zeros there, as by `tiadc run`."
    if figures := result.figures:
        note += f" SNDR is {figures.after.sndr_db:.2f} dB in all, {figures.middle_db:.2f} without the ends"
        note += f", and {figures.unprimed_db:.2f} with zeros beyond them." if result.primed else "."
    if len(result.corrected) < length:
        note += f" Estimates and figures are from the first {len(result.corrected):,} samples."
    return note


def blocks(result: "Calibration", length: int) -> list[list[str]]:
    """The paragraphs of the report, each as its lines."""
    choices = [f"  {reason.key} = {reason.value}: {reason.why}" for reason in result.plan.reasons]
    notes = [source_note(result), band_note(result), ends_note(result, length)]
    notes += [f"Warning: {each.message}" for each in result.warnings]
    return [
        ["Spec:", *(_wrapped(line, 4) for line in choices)],
        *map(_aligned, (estimate_rows(result), tone_rows(result), figure_rows(result))),
        [_wrapped(note, 2) for note in notes if note],
    ]


def joined(paragraphs: list[list[str]]) -> str:
    return "\n\n".join("\n".join(lines) for lines in paragraphs if lines)


def _wrapped(text: str, indent: int) -> str:
    return textwrap.fill(text, _WIDTH, subsequent_indent=" " * indent, break_on_hyphens=False)


def _aligned(rows: Rows) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]) for row in rows]
