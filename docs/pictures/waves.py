"""Timing diagrams. Every level in them is read from a simulation of the core, just before a rising edge."""

from collections.abc import Callable, Mapping
from itertools import groupby
from typing import Any

from amaranth import ClockDomain, Module, Value
from amaranth.sim import Simulator
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from tiadc import Spec
from tiadc_lab.reporting import plots
from tiadc_rtl import Core

KEYS = {"corrector.taps": 5, "detector.hilbert": "delay", "stream.lanes": 8, "loop.freeze": True}
SPEC = Spec.load("paper-10", KEYS)
FRAME_BEATS = SPEC.loop.period // SPEC.stream.lanes
FIRST_CLOCK = 3 * FRAME_BEATS + 1  # a frame starts here, with the pipeline full; clock 0 takes no beat

Clock = dict[str, int]
Row = Callable[[Clock], int | str | None]  # a level, or a word, or None where the word means nothing

_RESTING = {"rst": 0, "s_axis_tvalid": 1, "m_axis_tready": 1, "ctl_skew": 0, "ctl_skew_write": 0}
_WATCHED = ("s_axis_tready", "m_axis_tvalid", "m_axis_tdata", "skew")


def simulate(count: int, changes: Mapping[int, Clock], *, bypass: bool) -> list[Clock]:
    """Each beat's first code is the beat's number, which bypass lets us follow to the output."""
    top, clocks = Module(), []
    top.domains.sync = domain = ClockDomain()
    top.submodules.core = core = Core(SPEC)

    def port(name: str) -> Value:
        return domain.rst if name == "rst" else Value.cast(getattr(core, name))

    async def drive(context: Any) -> None:
        beat = 0
        for number in range(-FIRST_CLOCK, count):
            given = _RESTING | {"s_axis_tdata": beat, "ctl_bypass": bypass, "ctl_bypass_write": number < 0}
            given |= changes.get(number, {})
            for name, value in given.items():
                context.set(port(name), value)
            now = given | {name: context.get(port(name)) for name in _WATCHED}
            clocks.append(now)
            beat = 0 if now["rst"] else beat + (now["s_axis_tvalid"] & now["s_axis_tready"])
            await context.tick()

    simulator = Simulator(top)
    simulator.add_clock(8e-9)
    simulator.add_testbench(drive)
    simulator.run()
    return clocks[FIRST_CLOCK:]


def _level(name: str) -> Row:
    return lambda clock: int(clock[name])


def _beat_in(clock: Clock) -> str | None:
    return str(clock["s_axis_tdata"]) if clock["s_axis_tvalid"] else None


def _beat_out(clock: Clock) -> str | None:
    first = clock["m_axis_tdata"] % (1 << SPEC.stream.output_bits)
    return str(first >> (SPEC.stream.output_bits - SPEC.adc.bits)) if clock["m_axis_tvalid"] else None


_INPUT = {"s_axis_tvalid": _level("s_axis_tvalid"), "s_axis_tready": _level("s_axis_tready")}
_STREAMS = _INPUT | {
    "s_axis_tdata": _beat_in,
    "m_axis_tvalid": _level("m_axis_tvalid"),
    "m_axis_tready": _level("m_axis_tready"),
    "m_axis_tdata": _beat_out,
}


def _draw_row(axes: Axes, base: float, values: list[int | str | None]) -> None:
    if all(isinstance(value, int) for value in values):
        levels = [base + 0.6 * int(value or 0) for value in values]
        axes.stairs(levels, range(len(values) + 1), baseline=None, color=plots.BLUE, linewidth=1.3)
        axes.stairs(levels, range(len(values) + 1), baseline=base, color=plots.BLUE, fill=True, alpha=0.1)
        return
    start = 0
    for word, run in groupby(values):
        end = start + len(list(run))
        across = [start, start + 0.1, end - 0.1, end, end - 0.1, start + 0.1]
        up = [base + 0.3 * side for side in (1, 2, 2, 1, 0, 0)]
        axes.fill(
            across, up, facecolor="#dddddd" if word is None else "white", edgecolor=plots.BLUE, zorder=2
        )
        axes.text((start + end) / 2, base + 0.28, word or "", ha="center", va="center", fontsize=8)
        start = end


def diagram(title: str, clocks: list[Clock], rows: Mapping[str, Row]) -> Figure:
    count = len(clocks)
    with plots.figure(size=(9.5, 1.25 + 0.34 * len(rows))) as (page, (axes,)):
        halves = [half / 2 for half in range(2 * count + 1)]
        axes.stairs([0.6, 0] * count, halves, baseline=None, color=plots.GREY)
        for place, row in enumerate(rows.values(), 1):
            _draw_row(axes, -place, [row(clock) for clock in clocks])
        axes.set_yticks([0.3 - place for place in range(len(rows) + 1)], ["clk", *rows], family="monospace")
        axes.set_xticks(range(count + 1), minor=True)
        axes.set_xticks([number + 0.5 for number in range(count)], [str(number) for number in range(count)])
        axes.set(xlim=(0, count), ylim=(-len(rows) - 0.3, 0.9), xlabel="Time (clocks)", title=title)
        axes.grid(visible=False)
        axes.grid(axis="x", which="minor")
        axes.tick_params(which="both", length=0)
        axes.spines[:].set_visible(False)
    return page


def streams() -> Figure:
    changes = {number: {"s_axis_tvalid": 0} for number in (2, 3)}
    changes |= {number: {"m_axis_tready": 0} for number in range(9, 14)}
    title = f"A gap and a stall, with a latency of {SPEC.latency // SPEC.stream.lanes} beats"
    return diagram(title, simulate(20, changes, bypass=True), _STREAMS)


def controls() -> Figure:
    # The second write falls on a frame's first beat, and the third just misses it.
    writes = {3: 20, 2 * FRAME_BEATS: 40, 2 * FRAME_BEATS + 1: 60}
    changes = {number: {"ctl_skew": word, "ctl_skew_write": 1} for number, word in writes.items()}
    rows: dict[str, Row] = {
        "s_axis_tdata": _beat_in,
        "(frame)": lambda clock: str(clock["s_axis_tdata"] // FRAME_BEATS),
        "ctl_skew_write": _level("ctl_skew_write"),
        "ctl_skew": lambda clock: str(clock["ctl_skew"]) if clock["ctl_skew_write"] else None,
        "skew": lambda clock: str(clock["skew"]),
    }
    return diagram(
        f"Three loads, in frames of {FRAME_BEATS} beats", simulate(36, changes, bypass=False), rows
    )


def reset() -> Figure:
    changes = {-2 * FRAME_BEATS: {"ctl_skew": 20, "ctl_skew_write": 1}, 3: {"rst": 1}}
    rows = {"rst": _level("rst"), **_STREAMS, "skew": lambda clock: str(clock["skew"])}
    del rows["m_axis_tready"]
    return diagram("One clock of reset in mid-stream", simulate(14, changes, bypass=True), rows)


PICTURES = {"timing-streams": streams, "timing-controls": controls, "timing-reset": reset}
