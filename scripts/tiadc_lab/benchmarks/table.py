"""How far a core can be trusted on real signals, beside no correction and beside `full-N`."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from tiadc.errors import InputError
from tiadc.spec import Spec
from tiadc.suite import SIGNALS, named
from tiadc_lab.benchmarks.listening import FALSE_LOCK_DB, UNCORRECTED, Run, play
from tiadc_lab.benchmarks.requirements import ROWS, Case, cases
from tiadc_lab.reporting.progress import progress
from tiadc_lab.sweep.workers import Workers

_LISTED = 40


@dataclass(frozen=True)
class Table:
    """`cores` are the columns, and the last is the one that is judged."""

    spec: Spec
    cores: list[str]
    runs: list[Run]
    draws: int
    scale: float

    def _runs(self, core: str, row: str | None = None) -> list[Run]:
        return [run for run in self.runs if run.core == core and row in (None, run.row)]

    def false_locks(self, core: str) -> list[Run]:
        """No core can know of a jump at once, so that row's are told apart."""
        return [run for run in self._runs(core) if run.false_lock and not run.ambiguous and run.row != "jump"]

    def facts(self) -> dict[str, Any]:
        rows: list[dict[str, Any]] = []
        for name, row in ROWS.items():
            if judged := self._runs(self.cores[-1], name):
                worst = {core: max(run.figure_db for run in self._runs(core, name)) for core in self.cores}
                counts = {"runs": len(judged), "met": sum(run.met for run in judged)}
                rows.append({"row": name, "from": row.start, "input": row.input, "target": row.target})
                rows[-1] |= {"worst_db": worst, **counts}
        return {
            "hash": f"{self.spec.digest:08x}",
            "draws": self.draws,
            "scale": self.scale,
            "rows": rows,
            "false_locks": {core: len(self.false_locks(core)) for core in self.cores[1:]},
            "runs": [run._asdict() | {"met": run.met} for run in self.runs],
        }

    def text(self) -> str:
        facts, adc, judged = self.facts(), self.spec.adc, self.cores[-1]
        cells = [["From", "Input", "Target", *self.cores, "Runs met"]]
        for row in facts["rows"]:
            losses = (f"{loss:z.1f}" for loss in row["worst_db"].values())
            cells.append(
                [row["from"], row["input"], row["target"], *losses, f"{row['met']} of {row['runs']}"]
            )
        counts = map(str, facts["false_locks"].values())
        cells.append(["any", "not ambiguous", f"runs LOCKED at over {FALSE_LOCK_DB} dB", "", *counts, ""])
        widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
        formats = [f"{'<' if index < 3 else '>'}{width}" for index, width in enumerate(widths)]
        lines = [
            f"The worst loss in dB, at {adc.bits} bits with {adc.channels} channels and "
            f"{self.spec.stream.lanes} lanes, over {self.draws} draw{'s' * (self.draws > 1)} of mismatch:",
            *("  " + "  ".join(map(format, line, formats)).rstrip() for line in cells),
        ]
        if jumps := self._runs(judged, "jump"):
            longest = max(run.false_lock for run in jumps)
            lines.append(f"After the jump, {judged} showed LOCKED wrongly for up to {longest:,} samples.")
        if adc.channels > 2:
            lines.append("The full-N presets correct two channels only, so they have no column.")
        if self.scale < 1:
            lines.append(f"Each run had {self.scale:g} of its length, so a core may miss for want of time.")
        return "\n".join([*lines, *self._misses()])

    def _misses(self) -> list[str]:
        false = self.false_locks(self.cores[-1])
        missed = [run for run in self._runs(self.cores[-1]) if not run.met or run in false]
        lines = [
            f"  {run.row}: {run.signal}, draw {run.draw}: {run.figure_db:z.1f} dB"
            + ", not LOCKED" * (ROWS[run.row].must_lock and not run.locked)
            + f", wrongly LOCKED for {run.false_lock:,} samples" * (run in false)
            for run in missed[:_LISTED]
        ]
        more = [f"  and {len(missed) - _LISTED} more, which --json lists"] * (len(missed) > _LISTED)
        return ["Runs that missed:", *lines, *more] if missed else []


def _rival(spec: Spec) -> dict[str, Spec]:
    """The `full-N` preset that is wide enough, for the same converter and lanes."""
    name = f"full-{min(max(spec.adc.bits + spec.adc.bits % 2, 10), 16)}"
    shared = {key: spec[key] for key in ("adc.bits", "adc.nyquist_zone", "stream.lanes")}
    return {name: Spec.load(name, shared)} if spec.adc.channels == 2 else {}


def judge(
    spec: Spec,
    label: str,
    *,
    scale: float = 1.0,
    draws: int = 3,
    rows: Sequence[str] = (),
    signals: Sequence[str] = (),
    workers: int | None = None,
) -> Table:
    """`rows` and `signals` narrow the table, and `scale` shortens every run."""
    for row in set(rows) - ROWS.keys():
        raise InputError(f"the table has no row {row!r}. It has {', '.join(ROWS)}.")
    for name in signals:
        named(name)
    spec = spec.replace({"adc.first_channel": 0})
    cores = {name: rival for name, rival in _rival(spec).items() if rival != spec}
    cores[f"{label}, as set" if label in cores else label] = spec
    groups: dict[object, list[Case]] = {}
    for draw in range(draws):
        for case in cases(spec, draw, scale, list(dict.fromkeys(signals or SIGNALS))):
            if case.row in (rows or ROWS):
                groups.setdefault(case.heard[:2], []).append(case)
    if not groups:
        raise InputError(
            "those rows have no run with these signals and this core. The row bandwidth needs "
            "corrector.terms of 3 or more. Leave out --row or --signal."
        )
    with Workers(workers) as pool, progress("Signals", len(groups), "signal") as advance:
        played = pool.map(partial(play, cores), list(groups.values()), advance)
    runs = sorted((run for runs in played for run in runs), key=lambda run: list(ROWS).index(run.row))
    return Table(spec, [UNCORRECTED, *cores], runs, draws, scale)
