"""Draws a run: the estimates, the error and the flags against time."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from tiadc.errors import InputError
from tiadc.metrics import measure
from tiadc.replay import Replay
from tiadc.runtime.result import History, Result
from tiadc.signals import in_zone
from tiadc.support.arrays import Floats, Ints
from tiadc_lab.reporting import plots, timeline

_WINDOWS, _LONGEST, _SHORTEST = 256, 4096, 64
_CLEAR_TONE_DB = 20
_TICKS = [step * 10**power for power in range(6) for step in (0.5, 1, 2)]


class Curve(NamedTuple):
    """An error in LSB rms at some samples from reset, and what it is an error against."""

    samples: Ints
    errors: Floats
    meaning: str


class Windows:
    """Keeps short stretches of the output, spread over the passes and clear of the record's ends."""

    def __init__(self, replay: Replay) -> None:
        spec = replay.spec
        margin = spec.frame.span
        self._size = min(_LONGEST, max(replay.length - 2 * margin, 0))
        each_pass = (replay.length - 2 * margin) // self._size if self._size >= _SHORTEST else 0
        chosen = np.unique(
            np.linspace(0, each_pass * replay.passes - 1, _WINDOWS if each_pass else 0, dtype=int)
        )
        passes, places = np.divmod(chosen, max(each_pass, 1))
        self.starts = passes * replay.stride + margin + places * self._size
        self.values = np.zeros((len(chosen), self._size))
        self._position = -spec.latency

    def add(self, result: Result) -> None:
        first, self._position = self._position, self._position + len(result.output)
        touched = np.flatnonzero((self.starts < self._position) & (self.starts + self._size > first))
        values = result.values if touched.size else np.empty(0)
        for index in touched:
            start = self.starts[index]
            low, high = max(start, first), min(start + self._size, self._position)
            self.values[index, low - start : high - start] = values[low - first : high - first]


def error_curve(windows: Windows, history: History, codes: Ints) -> Curve:
    """A record does not say what the input was. A tone can be fitted; else the last estimates must serve."""
    try:
        fits = [measure(values, channels=history.spec.adc.channels) for values in windows.values]
    except InputError:
        fits = []
    if fits and np.median([fit.sndr_db for fit in fits]) > _CLEAR_TONE_DB:
        errors = [fit.amplitude / np.sqrt(2) * 10 ** (-fit.sndr_db / 20) for fit in fits]
        return Curve(windows.starts, np.array(errors), "The output less the tone that fits it best")
    return Curve(
        history.sample,
        _distance_from_last(history, codes),
        "The mismatch left, if the last estimates are right",
    )


def _distance_from_last(history: History, codes: Ints) -> Floats:
    """Each estimate weighs a derivative of the input, whose power the record's spectrum gives."""
    power = 2 * np.abs(np.fft.rfft(codes - codes.mean(), norm="forward")) ** 2
    zone = history.spec.adc.nyquist_zone
    omega = 2 * np.pi * np.array([in_zone(alias, zone) for alias in np.fft.rfftfreq(len(codes)).tolist()])
    orders = ("gain", "skew", "droop", "dispersion")
    weights = {name: float(power @ omega ** (2 * order)) for order, name in enumerate(orders)} | {
        "offset": 1.0
    }
    tracks = {name: getattr(history, name) for name in history.spec.frame.estimates}
    return np.asarray(
        np.sqrt(sum(weights[name] * (each - each[-1]).var(axis=1) for name, each in tracks.items()))
    )


def write_plot(history: History, curve: Curve, title: str, path: Path) -> Path:
    names = list(history.spec.frame.estimates)
    rows = len(names) + 2
    layout = {"size": (8, 1.2 + 1.6 * rows), "sharex": True, "height_ratios": [*[1] * (rows - 1), 0.6]}
    with plots.figure(rows=rows, **layout) as (figure, (*panels, error, flags)):  # type: ignore[arg-type]
        for axes, name in zip(panels, names, strict=True):
            timeline.draw_estimates(axes, history, name)
        panels[0].set_title("".join(c if c.isprintable() else "\ufffd" for c in title), parse_math=False)
        if history.spec.adc.channels <= 8:
            figure.legend(*panels[0].get_legend_handles_labels(), loc="outside right upper", fontsize="small")
        error.plot(curve.samples, curve.errors, ".-", color=plots.RED, markersize=2)
        error.set(title=curve.meaning, ylabel="Error (LSB rms)")
        error.set_yscale("symlog", linthresh=1)
        top = 1.5 * max(curve.errors.max(), 1)
        error.set_yticks([0, *(_TICKS if top < 200 else _TICKS[1::3])])
        error.set_ylim(0, top)
        error.yaxis.set_major_formatter("{x:g}")
        timeline.draw_flags(flags, history)
        flags.set(title="Flags", xlabel="Time from reset (samples)")
        return plots.save(figure, path)
