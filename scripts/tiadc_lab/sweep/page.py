"""A sweep's plot and its HTML page."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from tiadc_lab.reporting import plots
from tiadc_lab.reporting.html import Page
from tiadc_lab.sweep.results import CSV, PLOT, REPORT, TOLERANCE_DB, Results, as_text, shown

MAX_LABELLED_CURVES = 7  # the palette's length
MAX_TABLE_ROWS = 2000
_PANELS = {
    "sndr_db": "Worst SNDR (dB)",
    "sfdr_db": "Worst SFDR (dB)",
    "image_dbc": "Worst image (dBc)",
    "yield": "Yield (share of trials)",
    "luts": "Area (LUTs)",
    "multipliers": "Multipliers (count)",
    "fmax_mhz": "Fmax (MHz)",
}
# By how a key's name ends.
_UNITS = {
    "bits": ("bits", "shift"),
    "taps": ("taps",),
    "count": ("stages", "order", "terms", "channels", "lanes"),
    "samples": ("skew_range", "skew", "period", "delay", "latency"),
    "f/fs": ("band", "band_edge"),
    "LSB": ("offset_range", "initial_offset", "threshold"),
    "ratio": ("gain_range", "initial_gain", "bandwidth_range", "share"),
}


@contextmanager
def plotted(results: Results) -> Iterator[Figure]:
    """The figure, while the plots' style holds."""
    columns, key = [name for name in _PANELS if name in results.method.columns], results.plotted_key
    with plots.figure(rows=len(columns), size=(7, 1.4 + 1.9 * len(columns)), sharex=True) as (figure, panels):
        for axes, column in zip(panels, columns, strict=True):
            _draw(axes, results, column)
        _mark_shortest(panels[0], results)
        skews = "skews from {:g} to {:g} samples".format(*results.skews_covered)
        panels[0].set_title(f"The worst over tones and {skews}")
        unit = next((unit for unit, endings in _UNITS.items() if key.endswith(endings)), None)
        panels[-1].set_xlabel(f"{key} ({unit})" if unit else key)
        if panels[0].get_legend_handles_labels()[0]:
            figure.legend(
                *panels[0].get_legend_handles_labels(), loc="outside lower center", fontsize="small"
            )
        yield figure


def write_report(results: Results, directory: Path) -> None:
    method = results.method
    with plotted(results) as figure:
        plot = plots.save(figure, directory / PLOT)

    page = Page(f"Sweep of {results.source} over {', '.join(results.axes)}")
    for finding in results.findings():
        page.verdict(finding)
    for warning in results.warnings:
        page.warning(warning)
    page.figure(plot, "Each figure is the worst of the bit-true model over the tones and skews below.")
    facts = method.grid.describe(results.widest.family)
    if method.monte_carlo:
        facts["Yield"] = method.monte_carlo.describe()
    if method.synthesis:
        facts["Synthesis"] = "Lattice ECP5, by Yosys and nextpnr"
    fixed = {key: as_text(value) for key, value in method.base.items()}
    page.heading("Method").facts(facts | fixed).heading("Points")
    rows, shortest = results.rows[:MAX_TABLE_ROWS], set(map(id, results.shortest))
    if len(rows) < len(results.rows):
        page.text(f"These are the first {len(rows):,} of {len(results.rows):,}. {CSV} has them all.")
    columns = [column for column in results.columns if column != "error" or results.failed]
    page.table(
        columns,
        ([shown(column, row[column]) for column in columns] for row in rows),
        marked={index for index, row in enumerate(rows) if id(row) in shortest},
    )
    page.write(directory / REPORT)


def _positions(results: Results) -> dict[str, Any]:
    """Where each value of the plotted key lies: at itself if all are numbers, or else at its name."""
    values = [row[results.plotted_key] for curve in results.curves for row in curve.rows]
    numeric = all(type(value) in (int, float) for value in values)
    return {repr(value): value if numeric else as_text(value) for value in values}


def _draw(axes: Axes, results: Results, column: str) -> None:
    key, positions = results.plotted_key, _positions(results)
    named = isinstance(next(iter(positions.values())), str)
    crowd: dict[str, Any] = {"color": plots.BLUE, "alpha": 0.3, "linewidth": 0.7, "markersize": 2}
    for curve in results.curves:
        rows = curve.rows if named else sorted(curve.rows, key=lambda row: row[key])
        x = [positions[repr(row[key])] for row in rows]
        few = len(results.curves) <= MAX_LABELLED_CURVES
        style: dict[str, Any] = {"label": curve.label, "markersize": 4} if few else crowd
        (line,) = axes.plot(x, [row[column] for row in rows], "o" if named else "o-", **style)
        if column == "yield" and few:
            low, high = ([row[end] for row in rows] for end in ("yield_low", "yield_high"))
            axes.vlines(x, low, high, color=line.get_color(), alpha=0.4)
    axes.set_ylabel(_PANELS[column])
    axes.ticklabel_format(axis="y", useOffset=False)
    if all(type(value) is int for value in positions.values()):
        if len(positions) <= 16:
            axes.set_xticks(sorted(positions.values()))
        else:
            axes.xaxis.set_major_locator(MaxNLocator(integer=True))


def _mark_shortest(axes: Axes, results: Results) -> None:
    key, positions, rows = results.plotted_key, _positions(results), results.shortest
    if not rows:
        return
    x, y = [positions[repr(row[key])] for row in rows], [row["sndr_db"] for row in rows]
    label = f"shortest within {TOLERANCE_DB} dB of the longest"
    axes.plot(x, y, "o", color="black", fillstyle="none", markersize=10, label=label)
    if len(rows) == 1:
        text = f"{rows[0][key]}: {y[0]:.2f} dB"
        axes.annotate(text, (x[0], y[0]), (0, -12), textcoords="offset points", ha="center", va="top")
