"""Figs. 11 and 12: SNDR against skew and against frequency, with the skew known."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes

from tiadc.spec import Spec
from tiadc.support.arrays import Floats
from tiadc_lab.paper.comparison import Row
from tiadc_lab.paper.experiment import ENGINES, SKEW, TOP_OF_BAND, Record
from tiadc_lab.reporting import plots

LENGTHS = (29, 21, 11)


def _curve(axes: Axes, places: Floats, records: Sequence[Record], taps: int, color: str) -> Floats:
    """Draw floating point as a line and bit-true as dots, and return SNDR as [engine, record]."""
    spec = Spec.load("paper-10", {"corrector.taps": taps})
    sndr = np.array([[each.sndr(engine.frozen(spec, each)) for each in records] for engine in ENGINES])
    axes.plot(places, sndr[0], color=color, label=f"{taps} taps")
    axes.plot(places, sndr[1], ".", color=color, markersize=4)
    return sndr


def _finish(axes: Axes, places: Floats, records: Sequence[Record], title: str) -> None:
    axes.plot(places, [each.sndr() for each in records], "--", color=plots.GREY, label="uncorrected")
    axes.set(title=title, ylabel="SNDR (dB)", ylim=(30, 65))
    axes.set_title("lines: floating point; dots: bit-true", loc="right", fontsize="medium")
    axes.legend(loc="lower center", ncols=4)


def against_skew(path: Path) -> list[Row]:
    skews = np.arange(-30, 31) / 2000
    records = [Record.of(10, skew, TOP_OF_BAND) for skew in skews]
    rows = []
    with plots.figure() as (page, (axes,)):
        for taps, color in zip(LENGTHS, (plots.BLUE, plots.RED, plots.GREEN), strict=True):
            worst = _curve(axes, skews, records, taps, color)[:, np.isclose(abs(skews), SKEW)].min(axis=1)
            rows.append(Row.of("Fig. 11", f"SNDR, {taps} taps, d = ±{SKEW} (dB)", None, worst))
        _finish(axes, skews, records, f"Fig. 11, a tone at {TOP_OF_BAND} fs")
        axes.set_xlabel("Skew (samples)")
        plots.save(page, path)
    return rows


def against_frequency(path: Path) -> list[Row]:
    frequencies = np.arange(2, 100) / 200
    records = [Record.of(10, SKEW, frequency) for frequency in frequencies]
    with plots.figure() as (page, (axes,)):
        sndr = _curve(axes, frequencies, records, LENGTHS[0], plots.BLUE)
        _finish(axes, frequencies, records, f"Fig. 12, a skew of {SKEW}")
        ticks = [0.01, 0.02, 0.05, 0.1, 0.2, 0.3, 0.45]
        axes.set(xlabel="Frequency (f/fs)", xscale="log")
        axes.set_xticks(ticks, map(str, ticks))
        plots.save(page, path)
    worst = sndr[:, frequencies <= TOP_OF_BAND].min(axis=1)
    return [Row.of("Fig. 12", f"least SNDR up to {TOP_OF_BAND} fs (dB)", 60, worst)]
