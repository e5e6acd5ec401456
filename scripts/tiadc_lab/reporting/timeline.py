"""A core's estimates and flags against time."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from tiadc.flags import Flag
from tiadc.runtime.result import History
from tiadc_lab.reporting import plots

_LABELS = {
    "skew": "Skew (samples)",
    "gain": "Gain (ratio)",
    "offset": "Offset (LSB)",
    "droop": "Droop (samples²)",
    "dispersion": "Dispersion (samples³)",
}
_COLOURS = {"LOCKED": plots.GREEN, "HOLDING": plots.GREY}


def draw_estimates(axes: Axes, history: History, name: str) -> None:
    """A line for each channel but the reference."""
    values = getattr(history, name)
    for channel in range(1, values.shape[1]):
        colour = plots.COLOURS[(channel - 1) % len(plots.COLOURS)]
        axes.step(history.sample, values[:, channel], where="post", color=colour, label=f"channel {channel}")
    axes.set_ylabel(_LABELS[name])


def draw_flags(axes: Axes, history: History, always: Sequence[Flag] = (Flag.LOCKED,)) -> None:
    """A bar wherever a flag is set. Those in `always` get a row even if they never are."""
    shown = [flag for flag in Flag if flag in always or np.any(history.flags & flag.value)]
    edges = np.append(history.sample, history.sample[-1] + history.spec.loop.period)
    for row, flag in enumerate(shown):
        changes = edges[
            np.flatnonzero(np.diff((history.flags & flag.value) != 0, prepend=False, append=False))
        ]
        spans = [(start, stop - start) for start, stop in changes.reshape(-1, 2)]
        axes.broken_barh(spans, (row - 0.35, 0.7), color=_COLOURS.get(str(flag.name), plots.RED))
    axes.set_yticks(range(len(shown)), [str(flag.name) for flag in shown], fontsize="small")
    axes.set_ylim(len(shown) - 0.5, -0.5)
    axes.grid(axis="y", visible=False)
