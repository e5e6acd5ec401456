"""Runs a sweep, or the rest of one, and writes its results."""

import os
from collections.abc import Iterable, Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from tiadc.errors import InputError
from tiadc.spec import Spec
from tiadc.spec.presets import LATER_KEYS, PRESETS
from tiadc.spec.sources import flatten, read_source
from tiadc.support.files import make_directory, write_text
from tiadc_lab.reporting.progress import progress
from tiadc_lab.sweep.journal import Journal, is_first_version
from tiadc_lab.sweep.montecarlo import MonteCarlo
from tiadc_lab.sweep.plan import FORMAT_VERSION, Method, Row, checked_axes, points
from tiadc_lab.sweep.results import CSV, PLOT, REPORT, Results
from tiadc_lab.sweep.tenancy import sole_sweep
from tiadc_lab.sweep.trial import Grid
from tiadc_lab.sweep.workers import Failure, Workers


def run_sweep(
    source: Spec | str | os.PathLike[str],
    over: Mapping[str, Iterable[Any]],
    directory: str | os.PathLike[str] | None = None,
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

    A `directory` gets `results.csv`, `sweep.png` and `report.html`, and the same sweep resumes if it holds
    part of it. Raises `InputError` if it holds another, unless `overwrite`, or if every point fails.
    """
    axes, folder = checked_axes(over), None if directory is None else Path(directory)
    name, inherited = (
        (source.name, source.given) if isinstance(source, Spec) else (str(source), read_source(source))
    )
    version = 1 if folder and not overwrite and is_first_version(folder) else FORMAT_VERSION
    if version == 1 and name in PRESETS:  # such a sweep rests on the preset as it was then
        inherited = {key: value for key, value in inherited.items() if key not in LATER_KEYS}
    given = inherited | flatten(overrides or {})
    base = {key: given[key] for key in sorted(given) if key not in axes}
    method, pool = Method(base, grid or Grid(), monte_carlo, synthesis, version), Workers(workers, scheduler)

    with ExitStack() as stack:
        journal = None
        if folder:
            stack.enter_context(sole_sweep(make_directory(folder)))
            journal = Journal(folder, method.description(axes), (CSV, PLOT, REPORT), overwrite)
        every = points(axes)
        with pool:
            measured = _measure(method, every, journal, pool, show_progress)
        blank = dict.fromkeys(method.columns)
        rows = [point | blank | measured[number] for number, point in enumerate(every)]
        results = Results(name, folder, method, axes, rows, resumed=len(journal.rows) if journal else 0)
        if len(results.failed) == len(rows):
            raise InputError(f"every point of the sweep failed. The first: {rows[0]['error']}")
        if journal:
            from tiadc_lab.sweep.page import write_report  # the workers have no use for Matplotlib

            with journal.finishing() as stage:
                write_text(stage / CSV, results.to_csv())
                write_report(results, stage)
    return results


def _measure(
    method: Method, every: list[Row], journal: Journal | None, pool: Workers, show: bool
) -> dict[int, Row]:
    """Only good points are saved. So a failed one is tried again, and a sweep with none claims no folder."""
    measured = dict(journal.rows if journal else {})
    missing = {number: point for number, point in enumerate(every) if number not in measured}
    with progress("Sweep", len(every), "point", done=len(measured), show=show) as advance:
        for number, outcome in pool.run(method.measure, missing):
            if isinstance(outcome, Failure):
                measured[number] = {"error": outcome.reason}
            else:
                measured[number] = outcome
                if journal:
                    journal.add(number, outcome)
            advance(1)
    return measured
