"""For a requirement that no core meets: the nearest that one does."""

import bisect
import math
from dataclasses import replace
from functools import partial
from typing import Any

from tiadc.errors import SpecError
from tiadc_lab.optimize.requirement import SEARCHED, Candidate, Requirement
from tiadc_lab.optimize.search import search_for
from tiadc_lab.sweep.workers import Workers

SLACK_DB = 0.03  # so that what is offered will also be confirmed
_BANDS = (0.49, 0.485, 0.48, 0.47, 0.46, 0.45, 0.43, 0.4, 0.35, 0.3, 0.2, 0.1, 0.05)
_SKEWS = tuple(round(m * 10.0**e, 6) for e in range(-1, -5, -1) for m in (7, 5, 4, 3, 2, 1.5, 1))


def _roomiest(need: Requirement) -> list[Candidate]:
    return search_for(need.family).roomiest(need, SLACK_DB)


def _possible(need: Requirement, field: str, value: Any) -> bool:
    eased = replace(need, **{field: value})
    try:
        return any(each.loss_db <= eased.target - SLACK_DB for each in _roomiest(eased))
    except SpecError:
        return False


def _least_loss(need: Requirement, start: float) -> float:
    """A looser requirement gets shorter words and records, so it is tried afresh until it passes."""
    loss = start
    while True:
        eased = replace(need, loss=math.ceil(100 * loss) / 100)
        least = min((each.loss_db for each in _roomiest(eased)), default=0.0)
        loss = least + SLACK_DB + eased.margin
        if loss <= eased.loss:
            return eased.loss


def _ease(need: Requirement, field: str) -> str | None:
    """The least change of one field that makes the requirement possible, as an option."""
    scale = {"band": _BANDS, "skew": _SKEWS, "bits": range(17, 5, -1)}[field]
    values = [value for value in scale if value < getattr(need, field)]
    index = bisect.bisect_left(values, True, key=partial(_possible, need, field))
    return f"--{field} {values[index]:g}" if index < len(values) else None


def explain(need: Requirement, least_loss: float, workers: Workers) -> str:
    """`least_loss` is the best that any core reached."""
    loss = _least_loss(need, max(least_loss + need.margin, need.loss) + SLACK_DB)
    options = [f"--loss {loss:g}", *filter(None, workers.map(partial(_ease, need), ["band", "skew", "bits"]))]
    pinned = [key for key in SEARCHED[need.family] if key in need.fixed]
    return (
        f"no core gives {need}. The nearest possible is {', or '.join(options)}."
        + f" Or leave {', '.join(pinned)} to the search." * bool(pinned)
    )
