"""Searches, confirms, and writes the results."""

import os
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

from tiadc.errors import InputError
from tiadc.spec import Spec
from tiadc.spec.presets import DEFAULT_PRESET
from tiadc.support.files import make_directory, write_text
from tiadc.support.ledger import delivering
from tiadc_lab.optimize import nearest
from tiadc_lab.optimize.confirmation import Confirmation, confirm
from tiadc_lab.optimize.optimum import SPEC, Optimum
from tiadc_lab.optimize.ranking import Priced, lean, preferred, price
from tiadc_lab.optimize.requirement import Candidate, Requirement
from tiadc_lab.optimize.search import search_for
from tiadc_lab.reporting.progress import progress
from tiadc_lab.sweep.workers import Workers, one_blas_thread


def optimize(
    directory: str | os.PathLike[str] | None = None,
    source: Spec | str | os.PathLike[str] = DEFAULT_PRESET,
    overrides: Mapping[str, Any] | None = None,
    *,
    bits: int | None = None,
    band: float | None = None,
    skew: float = 0.01,
    loss: float = 1.0,
    objective: str = "cost",
    workers: int | None = None,
    show_progress: bool = True,
) -> Optimum:
    """Find the best core within `loss` dB of ideal. A `directory` gets its spec, a plot and a report.

    The family, loops and ports are those of `source`, as are `bits` and `band` if left out. Keys in
    `overrides` are not searched. Raises `InputError`, with the nearest possible, if no core will do.
    """
    folder = None if directory is None else Path(directory)
    need = Requirement.of(
        source, overrides or {}, bits=bits, band=band, skew=skew, loss=loss, objective=objective
    )
    if folder and not isinstance(source, Spec) and Path(source).resolve() == (folder / SPEC).resolve():
        raise InputError(f"the answer would replace {source}, which it starts from. Choose another folder.")
    with Workers(workers) as pool, one_blas_thread():
        if folder:
            make_directory(folder)
        candidates = _search(need, pool, show_progress)
        winner, confirmation, priced = _first_confirmed(need, candidates, pool, show_progress)
        spec = need.spec(winner.choice)
        budget = search_for(need.family).budget(need, winner)
        optimum = Optimum(folder, need, spec, winner, confirmation, budget, len(candidates), priced)
    if folder:
        from tiadc_lab.optimize.page import write_report  # the workers have no use for Matplotlib

        with delivering(folder, "optimize") as stage:
            write_text(stage / SPEC, f"# From `tiadc optimize`: {need}.\n{spec.to_toml()}")
            write_report(optimum, stage)
    return optimum


def _search(need: Requirement, pool: Workers, show: bool) -> list[Candidate]:
    search = search_for(need.family)
    families = search.families(need)
    with progress("Search", len(families), "walk", show=show and bool(families)) as advance:
        walks = pool.map(partial(search.explore, need), families, advance)
    found = [candidate for walk in walks for candidate in walk]
    if not any(each.loss_db <= need.target for each in found):
        found += search.roomiest(need)
    return list({str(each.choice): each for each in found}.values())


def _first_confirmed(
    need: Requirement, candidates: list[Candidate], pool: Workers, show: bool
) -> tuple[Priced, Confirmation, list[Priced]]:
    """The winner, its readings, and the designs that it beat."""
    search, margin, left = search_for(need.family), need.margin, list(candidates)
    prices: dict[str, Priced] = {}
    with progress("Confirm", None, "core", show=show) as advance:
        while leanest := lean([each for each in left if each.loss_db + margin <= need.loss]):
            new = [each for each in leanest if str(each.choice) not in prices]
            prices |= {str(each.choice): each for each in pool.map(partial(price, need), new)}
            priced = sorted((prices[str(each.choice)] for each in leanest), key=lambda each: each.rank)
            best = preferred(priced, need.objective)
            left = [each for each in left if each.choice != best.choice]
            spec = need.spec(best.choice)
            predicted = search.thorough(need, best)
            if predicted + margin > need.loss:
                continue
            confirmation = confirm(spec, need.skew, need.samples, pool)
            advance(1)
            if confirmation.loss_db <= need.loss:
                return best, confirmation, priced
            # Its neighbours would most likely miss by as much.
            margin = confirmation.loss_db - predicted
        # The nearest possible is judged by these, so an offer holds even where the search falls short.
        for candidate in search.roomiest(need, nearest.SLACK_DB)[-1:]:
            if candidate.loss_db <= need.target:
                confirmation = confirm(need.spec(candidate.choice), need.skew, need.samples, pool)
                if confirmation.loss_db <= need.loss:
                    return price(need, candidate), confirmation, []
    least = min(each.loss_db for each in candidates) + margin - need.margin
    with progress("Find the nearest possible", 1, "search", show=show) as advance:
        message = nearest.explain(need, least, pool)
        advance(1)
    raise InputError(message)
