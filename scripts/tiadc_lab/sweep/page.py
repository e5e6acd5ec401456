"""A sweep's plot and its HTML page."""

from typing import Any

from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from tiadc_lab.reporting import plots
from tiadc_lab.reporting.html import Page
from tiadc_lab.sweep.results import CSV, PLOT, REPORT, TOLERANCE_DB, Results, as_text

MAX_LABELLED_CURVES = 7  # the palette's length
MAX_TABLE_ROWS = 2000
_PANELS = {
    "sndr_db": "Worst-case SNDR (dB)",
    "yield": "Yield",
    "luts": "LUTs",
    "multipliers": "Multipliers",
    "fmax_mhz": "Fmax (MHz)",
}


def write_report(results: Results, source: str) -> None:
    method = results.method
    with plots.figure(rows=len(_PANELS.keys() & set(method.columns)), sharex=True) as (figure, panels):
        for axes, column in zip(panels, [name for name in _PANELS if name in method.columns], strict=True):
            _draw(axes, results, column)
        _mark_shortest(panels[0], results)
        panels[-1].set_xlabel(results.plotted_key)
        if panels[0].get_legend_handles_labels()[0]:
            figure.legend(
                *panels[0].get_legend_handles_labels(), loc="outside lower center", fontsize="small"
            )
        plot = plots.save(figure, results.directory / PLOT)

    page = Page(f"Sweep of {source} over {', '.join(results.axes)}")
    for finding in results.findings():
        page.verdict(finding)
    for warning in results.warnings:
        page.warning(warning)
    page.figure(plot, "Each SNDR is the worst of the bit-true model over the tones and skews below.")
    facts = method.grid.describe()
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
        ([_shown(column, row[column]) for column in columns] for row in rows),
        marked={index for index, row in enumerate(rows) if id(row) in shortest},
    )
    page.write(results.directory / REPORT)


def _shown(column: str, value: Any) -> str:
    if value is None or not column.startswith(("yield", "sndr", "loss", "worst")):
        return as_text(value)
    return format(value, ".1%" if "yield" in column else ".2f" if column.endswith("_db") else ".4f")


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
