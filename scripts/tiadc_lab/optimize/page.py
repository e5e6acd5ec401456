"""The plot of cost against taps, and the HTML page of an optimisation."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter, StrMethodFormatter

from tiadc_lab.optimize.cost import COST_FORMULA
from tiadc_lab.optimize.optimum import PLOT, REPORT, SPEC, Optimum
from tiadc_lab.optimize.ranking import TIE
from tiadc_lab.optimize.requirement import OBJECTIVES, SEARCHED, TAPS
from tiadc_lab.reporting import plots
from tiadc_lab.reporting.html import Page

_CAUSES = {
    "noise_gain": "the converter's noise through the filters; it grows with the skew",
    "stages": "the stages and the derivatives that are left out",
    "filter_length": "the image that exact coefficients leave",
    "table_step": "an estimate is up to half a step from the true value",
    "coefficient_rounding": "word length, and a polynomial's order",
    "output_rounding": "the output, and the samples on their way to it",
}


@contextmanager
def plotted(optimum: Optimum) -> Iterator[Figure]:
    """The figure, while the plots' style holds."""
    with plots.figure(rows=2) as (figure, (top, bottom)):
        _draw_costs(top, optimum)
        _draw_confirmation(bottom, optimum)
        yield figure


def write_report(optimum: Optimum, directory: Path) -> None:
    need = optimum.requirement
    searched = SEARCHED[need.family]
    with plotted(optimum) as figure:
        plot = plots.save(figure, directory / PLOT)

    page = Page(f"The {OBJECTIVES[need.objective]} for {need}").verdict(optimum.verdict())
    page.figure(plot, f"Cost is {COST_FORMULA}. The winner was confirmed on {optimum.confirmation}.")
    page.heading("Error budget").text(
        "How far the worst-case loss grows as each cause joins those above it. "
        "A rounding that happens to help at the worst point shows as less than zero."
    )
    rows = [[name.replace("_", " "), f"{loss:.3f}", _CAUSES[name]] for name, loss in optimum.budget.items()]
    rows.append(["total, in the search", f"{sum(optimum.budget.values()):.3f}", ""])
    rows.append(
        ["total, confirmed", f"{optimum.confirmation.loss_db:.3f}", "the worst of many finite records"]
    )
    page.table(["Cause", "dB", "Meaning"], rows, marked=[len(rows) - 1])

    page.heading("The cheapest of each form").text(
        "Areas are the cost model's, for a Lattice ECP5; tiadc synth gives the real ones. "
        f"Costs within {TIE:.0%} of the least are a tie, which the shortest filter wins. "
        "Only the winner, in bold, was confirmed bit-true."
    )
    names = [key.split(".")[1].replace("_", " ").capitalize() for key in searched]
    page.table(
        [*names, "Loss (dB)", "LUTs", "Flip-flops", "Multipliers", "Block RAMs", "Cost"],
        (
            [
                *map(each.choice.get, searched),
                f"{each.loss_db:.2f}",
                *vars(each.area).values(),
                each.area.cost,
            ]
            for each in (optimum.winner, *optimum.rivals)
        ),
        marked=[0],
    )
    page.heading(SPEC).code(optimum.spec.to_toml())
    page.write(directory / REPORT)


def _draw_costs(axes: Axes, optimum: Optimum) -> None:
    for form in sorted({each.form for each in optimum.priced}):
        points = [(each.choice[TAPS], each.area.cost) for each in optimum.priced if each.form == form]
        axes.plot(*zip(*points, strict=True), "o", alpha=0.6, label=form)
    winner = optimum.winner
    least = min(each.area.cost for each in (winner, *optimum.priced))
    axes.axhspan(least, least * (1 + TIE), color=plots.GREY, alpha=0.15, label="a tie")
    axes.plot(winner.choice[TAPS], winner.area.cost, "*", color="black", markersize=12, label="winner")
    axes.set(xlabel="Filter length (taps)", ylabel="Cost (LUT equivalents)", yscale="log")
    axes.set_title(f"The leanest designs that pass, of {optimum.tried:,} tried")
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    low, high = axes.get_ylim()
    axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if high > 5 * low else "all"))
    axes.yaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
    axes.yaxis.set_minor_formatter(NullFormatter())
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1))


def _draw_confirmation(axes: Axes, optimum: Optimum) -> None:
    confirmation = optimum.confirmation
    worst: dict[float, float] = {}
    for reading in confirmation.readings:
        worst[reading.frequency] = min(reading.sndr_db, worst.get(reading.frequency, math.inf))
    axes.plot(list(worst), list(worst.values()), label="worst skew")
    axes.axhline(confirmation.ideal_db, color=plots.GREY, linestyle=":", label="ideal converter")
    axes.axhline(
        confirmation.ideal_db - optimum.requirement.loss, color=plots.RED, linestyle="--", label="required"
    )
    ideal, loss = confirmation.ideal_db, optimum.requirement.loss
    axes.set(xlabel="Frequency (f/fs)", ylabel="SNDR (dB)", ylim=(ideal - 1.1 * loss, ideal + 0.1 * loss))
    axes.ticklabel_format(axis="y", useOffset=False)
    axes.set_title("The winner, bit-true")
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1))
