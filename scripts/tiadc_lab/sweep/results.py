"""A finished sweep: its rows, its CSV, and the shortest word that is long enough."""

import csv
import io
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from tiadc.spec import Spec
from tiadc_lab.sweep.plan import Method, Row

if TYPE_CHECKING:
    from matplotlib.figure import Figure

CSV, PLOT, REPORT = "results.csv", "sweep.png", "report.html"
TOLERANCE_DB = 0.1
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "\n")
_ADAPTATION_KEYS = ("detector.", "estimator.", "guard.", "loop.")
_TRIM_KEYS = ("loop.offset", "loop.gain")
_RANGE = "corrector.skew_range"
_LISTED = 8
_TABULATED = 24
_HEADINGS = {"sndr_db": "SNDR (dB)", "sfdr_db": "SFDR (dB)", "image_dbc": "Image (dBc)", "yield": "Yield"}
_FAR_WIDER = 1.6


def as_text(value: Any) -> str:
    """A value as a spec file spells it."""
    return str(value).lower() if isinstance(value, bool) else "" if value is None else str(value)


def shown(column: str, value: Any) -> str:
    """A cell of a table for people."""
    if value is None or not column.startswith(("yield", "sndr", "sfdr", "image", "loss", "worst")):
        return as_text(value)
    return format(value, ".1%" if "yield" in column else ".4f" if "worst" in column else ".2f")


def _cell(value: Any) -> str:
    """A leading apostrophe keeps a spreadsheet from reading text as a formula."""
    return f"'{value}" if isinstance(value, str) and value.startswith(_FORMULA_STARTS) else as_text(value)


def is_length(key: str) -> bool:
    """Whether the key is a length in the core, which one wants as short as will do."""
    return key.endswith(("bits", "taps", "order", "stages")) and key != "adc.bits"


@dataclass(frozen=True)
class Curve:
    """The measured points that differ in the plotted key alone."""

    label: str
    rows: list[Row]
    shortest: Row | None


def shortest_within_tolerance(rows: list[Row], key: str) -> Row | None:
    """The shortest length from which every longer one is within 0.1 dB of the longest.

    Loss is not monotonic, so a short word that passes by luck, below one that fails, does not count.
    """
    ordered = sorted((row for row in rows if type(row[key]) is int), key=lambda row: row[key])
    if len(ordered) < 2 or not is_length(key):
        return None
    least = round(ordered[-1]["sndr_db"] - TOLERANCE_DB, 3)
    last_failure = max((i for i, row in enumerate(ordered) if row["sndr_db"] < least), default=-1)
    return ordered[last_failure + 1]


@dataclass(frozen=True)
class Results:
    """`rows` has a dictionary a point, with the CSV's columns. `resumed` of them were found on disk."""

    source: str
    directory: Path | None
    method: Method
    axes: dict[str, list[Any]]
    rows: list[Row]
    resumed: int

    @property
    def columns(self) -> list[str]:
        return [*self.axes, *self.method.columns]

    @property
    def failed(self) -> list[Row]:
        return [row for row in self.rows if row["error"]]

    @property
    def files(self) -> list[Path]:
        return [self.directory / name for name in (CSV, PLOT, REPORT)] if self.directory else []

    @cached_property
    def plotted_key(self) -> str:
        """The first length that varies, or else the key with the most values."""
        lengths = [key for key, values in self.axes.items() if is_length(key) and len(values) > 1]
        return lengths[0] if lengths else max(self.axes, key=lambda key: len(self.axes[key]))

    @cached_property
    def curves(self) -> list[Curve]:
        key = self.plotted_key
        groups: dict[str, list[Row]] = {}
        for row in self.rows:
            if not row["error"]:
                label = ", ".join(f"{other} = {as_text(row[other])}" for other in self.axes if other != key)
                groups.setdefault(label, []).append(row)
        return [Curve(label, rows, shortest_within_tolerance(rows, key)) for label, rows in groups.items()]

    @property
    def shortest(self) -> list[Row]:
        """For each combination of the other keys, the row of the shortest word within 0.1 dB."""
        return [curve.shortest for curve in self.curves if curve.shortest]

    @cached_property
    def widest(self) -> Spec:
        """The core of the point with the widest range of skews."""
        point = max((row for row in self.rows if not row["error"]), key=lambda row: row.get(_RANGE, 0))
        return Spec.from_dict(self.method.base | {key: point[key] for key in self.axes})

    @property
    def skew_range(self) -> float:
        return self.widest.corrector.skew_range

    @property
    def skews_covered(self) -> tuple[float, float]:
        skews = self.method.grid.skews_for(self.skew_range)
        return min(skews), max(skews)

    @property
    def warnings(self) -> list[str]:
        notes = []
        if self.method.version == 1:
            notes.append(
                "This sweep is of format 1, so it has no SFDR or image, and keeps its preset as it was when "
                "it began. Give --overwrite to measure it afresh."
            )
        if not self.method.grid.skews and self.skew_range > _FAR_WIDER * self.skews_covered[1]:
            notes.append(
                f"The core's range is ±{self.skew_range:g} samples, but the skews stopped at "
                f"±{self.skews_covered[1]:g}. Larger skews need longer words. "
                "Give --skews range to cover them all."
            )
        if self.failed:
            notes.append(
                f"{len(self.failed)} of {len(self.rows)} points failed; the column `error` says why. "
                f"The first: {self.failed[0]['error']}"
            )
        idle = [key for key in self.axes if key.startswith(_ADAPTATION_KEYS)]
        trims = self.method.monte_carlo or self.widest.family == "spectral"
        idle = [key for key in idle if not (trims and key.startswith(_TRIM_KEYS))]
        if idle and not self.method.grid.settle:
            notes.append(
                f"The core was frozen at the true skew, so its SNDR does not depend on {', '.join(idle)}. "
                "Give --settle to let it adapt."
            )
        return notes

    def findings(self) -> list[str]:
        key, lines = self.plotted_key, []
        for curve in self.curves:
            if curve.shortest:
                longest = max(row[key] for row in curve.rows if type(row[key]) is int)
                others = f" ({curve.label})" if curve.label else ""
                lines.append(
                    f"The shortest {key} within {TOLERANCE_DB} dB of the longest is {curve.shortest[key]}, "
                    f"at {curve.shortest['sndr_db']:.2f} dB{others}."
                    + " That is the longest itself, so sweep further."
                    * (curve.shortest[key] == longest)
                )
        if 0 < len(lines) <= _LISTED:
            return lines
        best = max((row for curve in self.curves for row in curve.rows), key=lambda row: row["sndr_db"])
        where = ", ".join(f"{name} = {as_text(best[name])}" for name in self.axes)
        return [f"The highest worst-case SNDR is {best['sndr_db']:.2f} dB, at {where}."]

    def _table(self) -> list[str]:
        """Every point, or for a long sweep those with the highest yield, or else the highest SNDR."""
        columns = [*self.axes, *(column for column in _HEADINGS if column in self.columns)]
        rows, titles = [row for row in self.rows if not row["error"]], []
        if len(rows) > _TABULATED:
            rows = sorted(rows, key=lambda row: (-row.get("yield", 0), -row["sndr_db"]))[:_LISTED]
            titles = [f"The best {_LISTED}:"]
        cells = [[_HEADINGS.get(name, name), *(shown(name, row[name]) for row in rows)] for name in columns]
        padded = [[cell.rjust(max(map(len, column))) for cell in column] for column in cells]
        return [*titles, *("  " + "  ".join(line) for line in zip(*padded, strict=True))]

    def text(self) -> str:
        resumed = f", {self.resumed} of them from an earlier run" if self.resumed else ""
        skews = "Skews ran from {:g} to {:g} samples.".format(*self.skews_covered)
        lines = [f"Swept {len(self.rows)} point{'s' * (len(self.rows) > 1)}{resumed}. {skews}"]
        written = [f"Wrote {', '.join(map(str, self.files))}."] if self.files else []
        return "\n".join([*lines, *self._table(), *self.findings(), *self.warnings, *written])

    def facts(self) -> dict[str, Any]:
        return {
            "points": len(self.rows),
            "failed": len(self.failed),
            "resumed": self.resumed,
            "shortest": self.shortest,
            "skews_covered": self.skews_covered,
            "warnings": self.warnings,
            "files": self.files,
            "rows": self.rows,
        }

    def figure(self) -> "Figure":
        from tiadc_lab.sweep.page import plotted  # the workers have no use for Matplotlib

        with plotted(self) as figure:
            return figure

    def to_csv(self) -> str:
        text = io.StringIO()
        writer = csv.writer(text, lineterminator="\n")
        writer.writerow(self.columns)
        writer.writerows([_cell(row[column]) for column in self.columns] for row in self.rows)
        return text.getvalue().encode(errors="replace").decode()
