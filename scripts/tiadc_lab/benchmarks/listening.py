"""Plays one signal to many bit-true cores at once, and takes each one's loss window by window."""

from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from tiadc.flags import Flag
from tiadc.runtime.calibrator import Calibrator
from tiadc.runtime.result import Result
from tiadc.spec import Spec
from tiadc.suite import Reference
from tiadc.support.arrays import Ints
from tiadc_lab.benchmarks.requirements import ROWS, START, WINDOW, Case, Stretch

UNCORRECTED = "no correction"
FALSE_LOCK_DB = 3
_CHUNK = 1 << 20


class Run(NamedTuple):
    """`figure_db` is what the row judges. `false_lock` counts the samples that were LOCKED at over 3 dB."""

    row: str
    signal: str
    draw: int
    core: str
    figure_db: float
    locked: bool
    false_lock: int
    ambiguous: bool

    @property
    def met(self) -> bool:
        row = ROWS[self.row]
        return self.figure_db < row.limit_db and (self.locked or not row.must_lock)


@lru_cache(maxsize=4)
def _codes(stretch: Stretch) -> Ints:
    return stretch.converter.sample(stretch.signal, stretch.samples)


class _Listener:
    """One core on one case. A window is judged once the next has pushed its last samples out."""

    def __init__(self, spec: Spec, case: Case) -> None:
        self.windows, self.losses, self.locked = case.heard.samples // WINDOW, list[float](), list[bool]()
        self._calibrator = Calibrator(spec)
        for stretch in case.before:
            for start in range(0, stretch.samples, _CHUNK):
                last = self._calibrator.process(_codes(stretch)[start : start + _CHUNK])
        if case.restored:
            saved = {f"loop.initial_{name}": getattr(last, name) for name in spec.frame.estimates}
            self._calibrator = Calibrator(spec.replace(saved))
        self._held: Result | None = None
        self.locked_at_end = False

    def hear(self, codes: Ints, reference: Reference | None) -> None:
        """`reference` is that of the window before these codes."""
        if len(self.losses) == self.windows:
            return
        held, self._held = self._held, self._calibrator.process(codes)
        if held and reference:
            latency = self._calibrator.spec.latency
            values = np.concatenate([held.values[latency:], self._held.values[:latency]])
            locked = (held.history.flags & Flag.LOCKED.value) != 0
            self.losses.append(reference.loss(values[-reference.count :]))
            self.locked.append(bool(locked.all()))
            self.locked_at_end = bool(locked[-1])


def play(cores: Mapping[str, Spec], cases: Sequence[Case]) -> list[Run]:
    """The cases have one signal and one converter, which cost more to make than to correct."""
    signal, converter, _ = cases[0].heard
    listeners = [(case, name, _Listener(spec, case)) for case in cases for name, spec in cores.items()]
    # The signal starts with a jump, which no filter can follow until it has passed.
    skipped = max(spec.frame.span for spec in cores.values())
    uncorrected, reference = [], None
    for window in range(max(listener.windows for *_, listener in listeners) + 1):
        start, skip = START + window * WINDOW, 0 if window else skipped
        codes = converter.sample(signal, WINDOW, start)
        for *_, listener in listeners:
            listener.hear(codes, reference)
        reference = Reference(signal, converter, start + skip, WINDOW - skip)
        uncorrected.append(reference.loss(codes[skip:]))

    def run(case: Case, core: str, losses: list[float], locked: list[bool], locked_at_end: bool) -> Run:
        harm = max(ours - theirs for ours, theirs in zip(losses, uncorrected, strict=False))
        figure = {"last": losses[-1], "worst": max(losses), "harm": harm}[ROWS[case.row].measure]
        false_lock = WINDOW * sum(
            shown and loss > FALSE_LOCK_DB for shown, loss in zip(locked, losses, strict=False)
        )
        return Run(
            case.row, case.name, case.draw, core, round(figure, 3), locked_at_end, false_lock, case.ambiguous
        )

    runs = [run(case, UNCORRECTED, uncorrected[: case.heard.samples // WINDOW], [], False) for case in cases]
    return runs + [
        run(case, name, each.losses, each.locked, each.locked_at_end) for case, name, each in listeners
    ]
