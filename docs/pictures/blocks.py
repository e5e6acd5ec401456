"""Block diagrams. Blue works on every sample, and orange only now and then."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import pairwise

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Circle, FancyArrowPatch, FancyBboxPatch
from matplotlib.path import Path as Line

from tiadc_lab.reporting import plots

Point = tuple[float, float]
FAST, SLOW, INK = "#dcecf7", "#fcefd2", "#222222"


@dataclass(frozen=True)
class Box:
    x: float
    y: float
    width: float = 0.0
    height: float = 0.0

    @property
    def left(self) -> Point:
        return self.x - self.width / 2, self.y

    @property
    def right(self) -> Point:
        return self.x + self.width / 2, self.y

    @property
    def top(self) -> Point:
        return self.x, self.y + self.height / 2

    @property
    def bottom(self) -> Point:
        return self.x, self.y - self.height / 2


@dataclass(frozen=True)
class Sheet:
    page: Figure
    axes: Axes

    def box(self, x: float, y: float, name: str, note: str, colour: str = FAST, width: float = 2.0) -> Box:
        box = Box(x, y, width, 1.1)
        corner = box.left[0], box.bottom[1]
        style = {"boxstyle": "round,pad=0,rounding_size=0.08", "facecolor": colour, "edgecolor": INK}
        self.axes.add_patch(FancyBboxPatch(corner, width, box.height, linewidth=0.8, **style))
        self.axes.text(x, y + 0.29, name, ha="center", va="center", fontweight="bold")
        self.axes.text(x, y - 0.18, note, ha="center", va="center", fontsize=8)
        return box

    def node(self, x: float, y: float, symbol: str) -> Box:
        self.axes.add_patch(Circle((x, y), 0.22, facecolor=FAST, edgecolor=INK, linewidth=0.8))
        self.axes.text(x, y, symbol, ha="center", va="center_baseline", fontsize=12)
        return Box(x, y, 0.44, 0.44)

    def arrow(self, *points: Point, tap: bool = False) -> None:
        """Through each point in turn. A `tap` branches off another line."""
        style = {"arrowstyle": "-|>", "mutation_scale": 11, "color": INK, "linewidth": 0.9}
        self.axes.add_patch(FancyArrowPatch(path=Line(points), **style))
        if tap:
            self.axes.plot(*points[0], "o", color=INK, markersize=3.5)

    def chain(self, *boxes: Box) -> None:
        for first, second in pairwise(boxes):
            self.arrow(*((first.right, second.left) if first.x < second.x else (first.left, second.right)))

    def label(self, x: float, y: float, text: str, align: str = "center", colour: str = INK) -> None:
        self.axes.text(x, y, text, ha=align, va="center", fontsize=9, color=colour)


@contextmanager
def sheet(title: str, width: float, height: float) -> Iterator[Sheet]:
    with plots.figure(size=(0.68 * width, 0.68 * height + 0.35)) as (page, (axes,)):
        axes.set(xlim=(0, width), ylim=(0, height), aspect="equal", title=title)
        axes.set_axis_off()
        yield Sheet(page, axes)


def spectral_core() -> Figure:
    with sheet("A spectral core: blue works on every sample, and orange once a round", 14, 6) as s:
        trim = s.box(2.4, 5.2, "trim", "offset and gain")
        first = s.box(5.6, 5.2, "first stage", "subtracts\nskew × derivative", width=2.3)
        second = s.box(8.8, 5.2, "second stage", "again, from a\nbetter derivative", width=2.3)
        s.chain(Box(0.75, 5.2), trim, first, second, Box(13.1, 5.2))
        s.label(0, 5.2, "codes", "left")
        s.label(13.15, 5.2, "output", "left")
        values = s.box(5.6, 3.1, "values", "a row for\neach channel", SLOW, 2.3)
        s.arrow(values.top, first.bottom)
        s.arrow(values.left, (trim.x, values.y), trim.bottom)
        s.arrow(values.right, (second.x, values.y), second.bottom)
        snapshot = s.box(12.0, 3.1, "listener", "keeps a snapshot,\nand the means")
        s.arrow((snapshot.x, 5.2), snapshot.top, tap=True)
        transform = s.box(12.0, 0.8, "transform", "window and FFT", SLOW)
        regress = s.box(8.8, 0.8, "regression", "each quiet bin\nagainst its sources", SLOW, 2.3)
        weigh = s.box(5.6, 0.8, "tracker", "estimate, and\nhow well it is known", SLOW, 2.3)
        s.arrow(snapshot.bottom, transform.top)
        s.chain(transform, regress, weigh, Box(3.4, 0.8))
        s.label(3.3, 0.8, "LOCKED, DISPUTED", "right")
        s.arrow(weigh.top, values.bottom)
        s.label(5.75, 1.95, "what the evidence supports", "left")
    return s.page


def cascade() -> Figure:
    with sheet("The corrector, for a sample of channel m", 14, 4.6) as s:
        offset, gain = s.node(1.5, 3.3, "−"), s.node(2.7, 3.3, "×")
        s.label(0, 3.3, "code", "left")
        for node, name in ((offset, "offset[m]"), (gain, "1/gain[m]")):
            s.arrow((node.x, 2.5), node.bottom)
            s.label(node.x, 2.3, name)
        first, second = s.node(7.3, 3.3, "−"), s.node(12.2, 3.3, "−")
        s.chain(Box(0.65, 3.3), offset, gain, first)
        s.chain(second, Box(13.1, 3.3))
        s.label(13.15, 3.3, "output", "left")
        s.arrow((3.7, 3.3), (3.7, 4.2), (second.x, 4.2), second.top, tap=True)
        s.label(9.6, 4.4, "the trimmed sample, delayed")
        for total, start, length in ((first, (3.7, 3.3), "short"), (second, first.right, "long")):
            slope = s.box(total.x - 2.0, 1.7, "derivative", f"a {length}, constant\nfilter", width=2.1)
            scale = s.node(total.x, 1.7, "×")
            turn = 3.7 if total is first else 8.5
            s.arrow(start, (turn, 3.3), (turn, 1.7), slope.left)
            s.chain(slope, scale)
            s.arrow(scale.top, total.bottom)
            s.arrow((scale.x, 0.8), scale.bottom)
            s.label(scale.x, 0.6, "skew[m]")
        s.label(5.3, 0.6, "first stage", colour=plots.GREY)
        s.label(10.2, 0.6, "second stage", colour=plots.GREY)
    return s.page


def chopper_core() -> Figure:
    with sheet("A chopper core: blue works on every sample, and orange once a frame", 14, 7.6) as s:
        trim = s.box(2.9, 6.9, "trim", "offset and gain")
        corrector = s.box(6.0, 6.9, "corrector", "a filter that\nundoes the skew")
        s.chain(Box(0.75, 6.9), trim, corrector, Box(13.1, 6.9))
        s.label(0, 6.9, "codes", "left")
        s.label(13.15, 6.9, "output", "left")
        notch = s.box(10.2, 5.6, "notch", "removes fs/4")
        s.arrow((8.4, 6.9), (8.4, 5.6), notch.left, tap=True)
        chopper = s.box(12.9, 4.1, "chopper", "× (−1)ⁿ")
        hilbert = s.box(12.9, 2.5, "hilbert", "turns by 90°")
        detector = s.box(10.2, 2.5, "detector", "multiplies")
        s.arrow(notch.right, (chopper.x, notch.y), chopper.top)
        s.arrow(chopper.bottom, hilbert.top)
        s.arrow(notch.bottom, detector.top)
        s.chain(hilbert, detector)
        integrator = s.box(10.2, 0.7, "integrator", "sums a window")
        gearbox = s.box(7.5, 0.7, "gearbox", "chooses the step", SLOW)
        accumulator = s.box(4.6, 0.7, "accumulators", "the estimates", SLOW, 2.2)
        s.arrow(detector.bottom, integrator.top)
        s.chain(integrator, gearbox, accumulator)
        taps = s.box(6.0, 4.6, "coefficients", "skew into taps", SLOW)
        s.arrow(accumulator.top, (4.6, 3.2), (taps.x, 3.2), taps.bottom)
        s.arrow((4.6, 3.2), (trim.x, 3.2), trim.bottom, tap=True)
        s.arrow(taps.top, corrector.bottom)
        monitor = s.box(1.2, 4.6, "monitor", "level and clipping")
        guard = s.box(1.2, 0.7, "guard", "adapt or hold", SLOW)
        s.arrow((1.2, 6.9), monitor.top, tap=True)
        s.arrow(monitor.bottom, guard.top)
        s.chain(guard, accumulator)
    return s.page


PICTURES = {"spectral-core": spectral_core, "cascade": cascade, "chopper-core": chopper_core}
