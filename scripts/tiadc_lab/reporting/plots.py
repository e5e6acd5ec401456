"""What every plot shares: the style, atomic saving, and the labelled spectrum. Needs no display.

with plots.figure(rows=2) as (figure, (top, bottom)):
    plots.draw_spectrum(top, before, title="Before")
    plots.draw_spectrum(bottom, after, title="After")
    plots.save(figure, directory / "spectrum.png")
"""

import base64
import io
import math
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib.style
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler
from numpy.typing import ArrayLike

from tiadc.metrics import Measurement, measure, spectrum
from tiadc.signals import alias
from tiadc.support.arrays import Floats
from tiadc.support.files import replacing

# Okabe and Ito's palette, which colour-blind readers can tell apart.
BLUE, RED, GREEN, ORANGE, PURPLE, SKY = "#0072b2", "#d55e00", "#009e73", "#e69f00", "#cc79a7", "#56b4e9"
GREY = "#666666"
COLOURS = (BLUE, RED, GREEN, ORANGE, PURPLE, SKY, GREY)

STYLE: dict[str, Any] = {
    "axes.prop_cycle": cycler(color=COLOURS),
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 11,
    "figure.constrained_layout.use": True,
    "figure.dpi": 130,
    "font.size": 9.5,
    "grid.color": "#e4e4e4",
    "legend.edgecolor": "none",
    "lines.linewidth": 1.4,
    "svg.hashsalt": "tiadc",  # else the ids inside an SVG are random
}

_PANEL_INCHES = (7.0, 3.2)
_COLUMNS = 2048  # a long spectrum is drawn as this many peaks
_LABEL_MARGIN_DB = 10  # over the median level, which noise alone rarely passes
_MOST_LABELS = 8  # of the strongest spurs; many channels have more than fit
_UNDATED = {".svg": {"Date": None}, ".pdf": {"CreationDate": None}}


@contextmanager
def figure(
    rows: int = 1, columns: int = 1, size: tuple[float, float] | None = None, **sharing: Any
) -> Iterator[tuple[Figure, list[Axes]]]:
    """A figure and its axes, row by row. The style holds inside the block, so draw there.

    `size` is in inches, and `sharing` goes to `Figure.subplots`, as in `sharey=True`.
    """
    with matplotlib.style.context(["default", STYLE]):
        page = Figure(figsize=size or (_PANEL_INCHES[0] * columns**0.7, _PANEL_INCHES[1] * rows + 0.4))
        yield page, list(page.subplots(rows, columns, squeeze=False, **sharing).flat)


def save(page: Figure, path: Path) -> Path:
    """Write atomically, in the format that the suffix names. The same figure gives the same bytes."""
    with replacing(path) as scratch, matplotlib.style.context(["default", STYLE]):
        page.savefig(scratch, metadata=_UNDATED.get(path.suffix))
    return path


def data_uri(page: Figure) -> str:
    """The figure as a PNG for the `src` of an image in a self-contained HTML page."""
    buffer = io.BytesIO()
    page.savefig(buffer, format="png")
    return "data:image/png;base64," + base64.b64encode(buffer.getvalue()).decode()


def draw_spectrum(
    axes: Axes,
    samples: ArrayLike,
    frequency: float | None = None,
    *,
    title: str = "",
    channels: int = 2,
    fs: float | None = None,
    floor: float | None = None,
    color: str = BLUE,
    marks: Iterable[tuple[str, float, float]] = (),
) -> Measurement:
    """Draw a tone's spectrum in dBc, with SNDR, SFDR and the interleaving spurs that stand out of the noise.

    `marks` are further spurs to label, as (name, frequency, level). The rest is as for `draw_levels`.
    """
    result = measure(samples, frequency, channels)
    frequencies, levels = spectrum(samples, result.amplitude or None)
    spurs = [(spur.kind, spur.frequency, spur.dbc) for spur in result.spurs]
    visible = [mark for mark in (*spurs, *marks) if mark[2] > np.median(levels) + _LABEL_MARGIN_DB]
    visible = sorted(visible, key=lambda mark: mark[2])[-_MOST_LABELS:]
    draw_levels(axes, frequencies, levels, title=title, fs=fs, floor=floor, color=color, marks=visible)
    figures = f"SNDR {result.sndr_db:.1f} dB, SFDR {result.sfdr_db:.1f} dB"
    axes.set_title(figures, loc="right", fontsize="medium")
    return result


def draw_levels(
    axes: Axes,
    frequencies: Floats,
    levels: Floats,
    *,
    title: str = "",
    unit: str = "dBc",
    fs: float | None = None,
    floor: float | None = None,
    color: str = BLUE,
    marks: Iterable[tuple[str, float, float]] = (),
) -> None:
    """Draw the result of `metrics.spectrum` for any input, and label each (name, frequency, level).

    The axis is in hertz when `fs` is given. `floor` is the lowest level shown.
    """
    scale, label = _frequency_axis(fs)
    if floor is None:
        floor = 10 * math.floor(min(max(float(np.median(levels)) - 15, -180), -40) / 10)
    starts = np.arange(0, levels.size - 1, max(levels.size // _COLUMNS, 1))
    axes.plot(frequencies[starts] * scale, np.maximum.reduceat(levels, starts), color=color, linewidth=0.7)
    top = max(float(levels.max()), 0) - 0.06 * floor
    axes.set(xlim=(-0.005 * scale, 0.505 * scale), ylim=(floor, top), xlabel=label, ylabel=f"Level ({unit})")
    # A title may be a file's name, with bytes that are no text and dollar signs that are no maths.
    axes.set_title("".join(c if c.isprintable() or c == "\n" else "\ufffd" for c in title), parse_math=False)
    points = [(name, alias(frequency), max(level, floor)) for name, frequency, level in marks]
    _label(axes, points, scale, GREY if color == RED else RED)


def _label(axes: Axes, points: list[tuple[str, float, float]], scale: float, color: str) -> None:
    """Put each label above its point, and then higher until it covers no point and no other label."""
    line = 0.065 * float(np.ptp(axes.get_ylim()))
    taken = [(place, level - 0.7 * line) for _, place, level in points]
    for name, place, level in sorted(points, key=lambda point: point[2]):
        centre, height = min(max(place, 0.035), 0.465), level + 0.4 * line
        while any(abs(centre - x) < 0.07 and -1.5 * line < height - y < line for x, y in taken):
            height += 0.1 * line
        taken.append((centre, height))
        axes.plot(place * scale, level, "o", color=color, markersize=3.5)
        axes.plot([place * scale, centre * scale], [level, height], color=GREY, linewidth=0.4, zorder=1.9)
        axes.text(
            centre * scale,
            height,
            f"{name} {level:.1f}".replace("-", "−"),
            ha="center",
            va="bottom",
            fontsize="small",
            bbox={"facecolor": "white", "edgecolor": "none", "alpha": 0.9, "pad": 0.5},
        )


def _frequency_axis(fs: float | None) -> tuple[float, str]:
    if not fs:
        return 1.0, "Frequency (f/fs)"
    thousands = min(max(math.floor(math.log10(fs / 2) / 3), 0), 3)
    return fs / 1000**thousands, f"Frequency ({('Hz', 'kHz', 'MHz', 'GHz')[thousands]})"
