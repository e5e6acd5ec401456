"""The search for the spectral family. It starts from a roomy core and shortens it, measuring bit-true.

Each step takes the length that saves most area for the error that it adds.
"""

import bisect
import heapq
import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from tiadc.converter import Converter
from tiadc.errors import SpecError
from tiadc.spec import Spec
from tiadc.spec.keys import KEYS, MAX_STAGES
from tiadc.spec.spectral.budget import MAX_ORDER
from tiadc_lab.optimize.cost import estimate_area
from tiadc_lab.optimize.requirement import (
    CASCADE_GROUPS,
    ORDER,
    STAGES,
    TAPS,
    Candidate,
    Choice,
    Requirement,
)
from tiadc_lab.response.derivatives import cascade_responses
from tiadc_lab.sweep.mismatch import BACKED_OFF, skewed_converter
from tiadc_lab.sweep.trial import Grid, band_frequencies, ideal_sndr, read_tones

_TONES, _PEAKS, _FINE_TONES = 8, 4, 1024
_HALF_STEP = 0.49
_FREE = 0.005  # of the quantisation noise: a step that adds less is taken at once
# One lane with no estimator prices a length as well as the whole core does, and far sooner.
_ONE_LANE = {"adc.channels": 2, "stream.lanes": 2, "loop.estimator": "none", "control.registers": False}


def hard_converters(spec: Spec, skew: float) -> list[Converter]:
    """The largest skews, with every value as far from a word as it can be, so that no rounding is lucky."""
    found = []
    for sign in (1, -1):
        converter = skewed_converter(spec, sign * skew)
        for name, quantity in spec.frame.estimates.items():
            if hasattr(converter, name):
                reference, *values = getattr(converter, name)
                words = (quantity.encode(value) for value in values)
                # A step inwards keeps the value in range. One converter rounds up, and the other down.
                moved = (
                    word - math.copysign(1 + sign * _HALF_STEP, word) if word else _HALF_STEP
                    for word in words
                )
                converter = replace(converter, **{name: (reference, *map(quantity.decode, moved))})  # type: ignore[arg-type]
        found.append(converter)
    return found


def hard_tones(spec: Spec) -> list[float]:
    """The highest ripples of each filter's error, which an even grid would step over."""
    fine, tones = band_frequencies(spec.adc.nyquist_zone, spec.corrector, _FINE_TONES), []
    for _, response, ideal in cascade_responses(spec, fine):
        error = np.abs(response - ideal)
        peaks = 1 + np.flatnonzero((error[1:-1] > error[:-2]) & (error[1:-1] >= error[2:]))
        tones += fine[peaks[np.argsort(error[peaks])[-_PEAKS:]]].tolist()
    return tones


def _assess(need: Requirement, choice: Choice) -> Candidate | None:
    try:
        spec = need.spec(choice)
    except SpecError:
        return None
    tones = band_frequencies(spec.adc.nyquist_zone, spec.corrector, _TONES)
    grid = Grid((*tones, *hard_tones(spec)), samples=need.samples // 4)
    worst = min(min(read_tones(spec, grid, each, BACKED_OFF)) for each in hard_converters(spec, need.skew))
    return Candidate.of(spec, ideal_sndr(need.bits, grid.samples, BACKED_OFF) - worst.sndr_db)


def _longest(key: str) -> int:
    return int(next(rule.le for rule in KEYS[key].metadata if hasattr(rule, "le")))


def _roomy(need: Requirement, stages: int, spare: int = 3) -> Choice:
    """The derived lengths, each made longer by so much that it costs next to nothing in SNDR."""
    spare += max(0, math.ceil(-math.log2(need.loss) / 2))
    order = min(need.spec({STAGES: stages}).corrector.order + 1, MAX_ORDER)
    derived = Candidate.of(need.spec({STAGES: stages, ORDER: order}), 0).choice
    longer = {
        key: min(value + spare * (4 if key.endswith("taps") else 1), _longest(key))
        for key, value in derived.items()
        if key not in (STAGES, ORDER)
    }
    return derived | longer


def _roomy_candidate(need: Requirement, stages: int) -> Candidate | None:
    """Words may be too long for the model's integers, so the room shrinks until the spec is accepted."""
    return next(filter(None, (_assess(need, _roomy(need, stages, spare)) for spare in (3, 2, 1, 0))), None)


def roomiest(need: Requirement, slack: float = 0.0) -> list[Candidate]:
    """Roomy cores of ever more stages, up to the first that passes."""
    found = []
    for stages in need.choices(STAGES, range(1, MAX_STAGES + 1)):
        if candidate := _roomy_candidate(need, stages):
            found.append(candidate)
            if candidate.loss_db <= need.target - slack:
                break
    return found


def families(need: Requirement) -> list[Choice]:
    """The fewest stages that pass, and one more, which may do with shorter filters."""
    passing = [each.choice[STAGES] for each in roomiest(need) if each.loss_db <= need.target]
    counts = need.choices(STAGES, range(passing[0], min(passing[0] + 1, MAX_STAGES) + 1)) if passing else []
    return [{STAGES: count} for count in counts]


def explore(need: Requirement, family: Choice) -> list[Candidate]:
    """The way down from the roomy core. For the objective `taps`, the filter is shortened first."""
    start = _roomy_candidate(need, family[STAGES])
    if start is None or start.loss_db > need.target:
        return []
    if need.objective == "taps" and TAPS not in need.fixed:
        start = _with_fewest_taps(need, start)
    return [start, *_descent(need, start)]


def _with_fewest_taps(need: Requirement, roomy: Candidate) -> Candidate:
    tried = {roomy.choice[TAPS]: roomy}

    def passes(taps: int) -> bool:
        tried[taps] = _assess(need, roomy.choice | {TAPS: taps}) or replace(roomy, loss_db=math.inf)
        return tried[taps].loss_db <= need.target

    return tried[3 + 2 * bisect.bisect_left(range(3, roomy.choice[TAPS], 2), True, key=passes)]


def _shortened(choice: Choice, key: str) -> Choice:
    return choice | {key: choice[key] - (2 if key.endswith("taps") else 1)}


def _savings(need: Requirement, start: Choice) -> dict[str, float]:
    """The cost of one step of each length that is free."""
    shared = {key: value for key, value in need.keys(start).items() if key.startswith("corrector.")}
    shared |= {"adc.bits": need.bits, "adc.nyquist_zone": need.spec(start).adc.nyquist_zone} | _ONE_LANE

    def cost(choice: Choice) -> float:
        return estimate_area(Spec.load("spectral-10", shared | choice)).cost

    whole, savings = cost(start), {}
    for key in start.keys() - need.fixed.keys() - {STAGES}:
        try:
            savings[key] = max(whole - cost(_shortened(start, key)), 1)
        except SpecError:
            continue
    return savings


def _descent(need: Requirement, best: Candidate) -> Iterator[Candidate]:
    """A length's error only grows as it shortens, so its last figure serves until it is next in turn."""
    savings = _savings(need, best.choice)
    queue = sorted((0.0, key) for key in savings)
    while queue:
        _, key = heapq.heappop(queue)
        step = _assess(need, _shortened(best.choice, key)) if key in best.choice else None
        if step is None or step.loss_db > need.target:
            continue
        added = 10 ** (step.loss_db / 10) - 10 ** (best.loss_db / 10)
        price = added / savings[key] if added > _FREE else 0.0
        if not queue or price <= queue[0][0]:
            best = step
            yield best
        heapq.heappush(queue, (price, key))


def thorough(need: Requirement, candidate: Candidate) -> float:
    """Its loss was measured, not predicted, so there is nothing to look at more closely."""
    return candidate.loss_db


def suspects(spec: Spec, skew: float) -> tuple[list[float], list[Converter]]:
    return hard_tones(spec), hard_converters(spec, skew)


def budget(need: Requirement, winner: Candidate) -> dict[str, float]:
    """How many dB the loss grows as each group of lengths goes from roomy to the winner's."""
    free = replace(need, fixed={key: value for key, value in need.fixed.items() if key not in winner.choice})
    roomy = _roomy_candidate(free, MAX_STAGES) or winner
    choice, total = roomy.choice, roomy.loss_db
    parts = {"noise_gain": total}
    for cause, keys in CASCADE_GROUPS.items():
        choice = choice | {key: winner.choice[key] for key in keys if key in winner.choice}
        step = _assess(free, choice)
        parts[cause], total = (step.loss_db - total, step.loss_db) if step else (0.0, total)
    return parts
