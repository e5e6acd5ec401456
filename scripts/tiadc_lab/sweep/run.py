"""Runs a sweep, or the rest of one, and writes its results."""

import dataclasses
import os
import sys
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from tiadc.errors import InputError
from tiadc.spec.presets import LATER_KEYS, PRESETS
from tiadc.spec.sources import flatten, read_source
from tiadc.support.files import make_directory, write_text
from tiadc_lab.reporting.progress import progress
from tiadc_lab.sweep.journal import Journal, stored_base
from tiadc_lab.sweep.montecarlo import MonteCarlo
from tiadc_lab.sweep.plan import Method, Row, checked_axes, points
from tiadc_lab.sweep.results import CSV, PLOT, REPORT, Results
from tiadc_lab.sweep.trial import Grid
from tiadc_lab.sweep.workers import Failure, Workers


def run_sweep(
    source: str | os.PathLike[str],
    over: Mapping[str, Iterable[Any]],
    directory: str | os.PathLike[str],
    *,
    overrides: Mapping[str, Any] | None = None,
    grid: Grid | None = None,
    monte_carlo: MonteCarlo | None = None,
    synthesis: str | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    overwrite: bool = False,
    show_progress: bool = True,
) -> Results:
    """Measure the spec `source`, with its `overrides`, at every combination of the values in `over`.

    Writes `results.csv`, `sweep.png` and `report.html`, and resumes the same sweep if `directory`
    holds part of it. Raises `InputError` if it holds another, unless `overwrite`, or if every point fails.
    """
    directory, axes = Path(directory), checked_axes(over)
    given = read_source(source) | flatten(overrides or {})
    base = {key: given[key] for key in sorted(given) if key not in axes}
    if source in PRESETS and not overwrite:
        base = _as_begun(base, stored_base(directory), flatten(overrides or {}))
    method = Method(base, grid or Grid(), monte_carlo, synthesis)
    pool = Workers(workers, scheduler)
    description = {"over": axes, **dataclasses.asdict(method)}
    journal = Journal(make_directory(directory), description, (CSV, PLOT, REPORT), overwrite)

    every = points(axes)
    with pool:
        measured = _measure(method, every, journal, pool, show_progress)
    blank = dict.fromkeys(method.columns)
    rows = [point | blank | measured[number] for number, point in enumerate(every)]
    results = Results(directory, method, axes, rows, resumed=len(journal.rows))
    if len(results.failed) == len(rows):
        raise InputError(f"every point of the sweep failed. The first: {rows[0]['error']}")
    write_text(directory / CSV, results.to_csv())

    from tiadc_lab.sweep.page import write_report  # the workers have no use for Matplotlib

    write_report(results, str(source))
    return results


def _as_begun(base: Row, stored: Row | None, overrides: Row) -> Row:
    """A sweep that began before its preset gained a key goes on without it, so that its points agree."""
    gained = (base.keys() & LATER_KEYS) - overrides.keys()
    if not gained or stored != {key: value for key, value in base.items() if key not in gained}:
        return base
    sys.stderr.write(
        f"tiadc: warning: this sweep began before the preset set {', '.join(gained)}, and goes on as it "
        "began. Give --overwrite to measure today's preset.\n"
    )
    return stored


def _measure(method: Method, every: list[Row], journal: Journal, pool: Workers, show: bool) -> dict[int, Row]:
    """Only good points are saved. So a failed one is tried again, and a sweep with none claims no folder."""
    measured = dict(journal.rows)
    missing = {number: point for number, point in enumerate(every) if number not in measured}
    with progress("Sweep", len(every), "point", done=len(measured), show=show) as advance:
        for number, outcome in pool.run(method.measure, missing):
            if isinstance(outcome, Failure):
                measured[number] = {"error": outcome.reason}
            else:
                measured[number] = outcome
                journal.add(number, outcome)
            advance(1)
    return measured
