"""The search for the paper's family. It walks the designs that could do, and predicts the loss of each.

Loss is not monotonic in taps or bits, so each walk goes on past its first success.
"""

import bisect
import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from tiadc.converter import Converter
from tiadc.design.polynomial import MAX_ORDER
from tiadc.errors import SpecError
from tiadc.spec import Spec
from tiadc.spec.chopper.defaults import skew_exponent
from tiadc.spec.limits import MAX_EXTRA_OUTPUT_BITS
from tiadc_lab.optimize.prediction import (
    error_budget,
    extra_bits,
    fixed_errors,
    floating_loss,
    thorough_loss,
    tone_power,
)
from tiadc_lab.optimize.requirement import (
    COEF_BITS,
    DESIGN,
    ORDER,
    OUTPUT_BITS,
    SKEW_BITS,
    SOURCE,
    TAPS,
    Candidate,
    Choice,
    Requirement,
)

LADDER = (3, 7, 15, 31, 63, 127, 255)
# Taps beyond the fewest. In Farrow form they cost only adders, and may pay by saving bits.
SPARE_TAPS = {"farrow": (0, 2, 4, 6, 10), "calculated": (0, 2, 4), "lut": (0, 2, 4)}
MAX_BITS = 24
MAX_SEARCHED_TABLE = 1 << 18  # entries; a larger one is slow to make, and is tried only if asked for
SUSPECTS = 8
_PATIENCE = 5  # word lengths that may fail in a row before a walk gives up


def fewest_taps(need: Requirement, design: str) -> int | None:
    """The shortest filter that meets the requirement in floating point."""

    def passes(taps: int) -> bool:
        return floating_loss(need.design({DESIGN: design, TAPS: taps}), need.bits, need.skew) <= need.target

    enough = next(filter(passes, LADDER), None)
    if enough is None:
        return None
    between = range(max(enough // 2 + 2, LADDER[0]), enough + 1, 2)
    return between[bisect.bisect_left(between, True, key=passes)]


def families(need: Requirement) -> list[Choice]:
    """The forms and lengths worth a walk. A Hann window always needs more taps than these designs."""
    found = []
    for design in need.choices(DESIGN, ("minimax", "kaiser")):
        fewest = need.fixed.get(TAPS) or fewest_taps(need, design)
        for source in need.choices(SOURCE, SPARE_TAPS) if fewest else ():
            lengths = need.choices(TAPS, (fewest + spare for spare in SPARE_TAPS[source] if fewest))
            found += [{SOURCE: source, DESIGN: design, TAPS: taps} for taps in lengths if taps <= LADDER[-1]]
    return found


def _least_skew_bits(need: Requirement) -> int:
    """With fewer, the image left by half a step would alone use up the allowed loss."""
    settings = need.settings({})
    omega = 2 * math.pi * ((settings.adc.nyquist_zone - 1) / 2 + need.band)
    step = 4 / omega * math.sqrt((10 ** (need.loss / 10) - 1) / tone_power(need.bits))
    return min(max(4, math.ceil(skew_exponent(settings) + 1 - math.log2(step))), MAX_BITS)


def _assess(need: Requirement, choice: Mapping[str, Any]) -> Candidate | None:
    """The choice with the narrowest output that passes, or failing that with the default."""
    try:
        spec = need.spec(choice)
    except SpecError:
        return None
    errors = fixed_errors(spec, need.skew)
    for bits in need.choices(OUTPUT_BITS, range(need.bits, need.bits + MAX_EXTRA_OUTPUT_BITS + 1)):
        if errors.loss(bits - need.bits) <= need.target:
            try:
                spec = need.spec({**choice, OUTPUT_BITS: bits})
                break
            except SpecError:
                continue
    return Candidate.of(spec, errors.loss(extra_bits(spec)))


def generous(need: Requirement, family: Mapping[str, Any]) -> Candidate | None:
    """The family with words so long that they cost next to nothing in SNDR."""
    skew_bits = _least_skew_bits(need)
    for spare in (6, 4, 3, 2, 1, 0):
        widths = {
            COEF_BITS: min(need.bits + 2 + spare, MAX_BITS),
            SKEW_BITS: min(skew_bits + spare, MAX_BITS),
        }
        if candidate := _assess(need, {**family, **widths, OUTPUT_BITS: need.bits + 2 + spare}):
            return candidate
    return None


def _least_order(need: Requirement, family: Choice) -> Candidate | None:
    for order in need.choices(ORDER, range(1, MAX_ORDER + 1)):
        candidate = generous(need, {**family, ORDER: order})
        if candidate and candidate.loss_db <= need.target:
            return candidate
    return None


def _walk_words(need: Requirement, family: Choice) -> Iterator[Candidate]:
    least = _least_skew_bits(need)
    depths = range(least, min(least + (3 if family[SOURCE] == "lut" else 4), MAX_BITS) + 1)
    if family[SOURCE] == "lut" and SOURCE not in need.fixed:
        depths = range(least, min(depths.stop, (MAX_SEARCHED_TABLE // family[TAPS]).bit_length()))
    # The taps are about as large as the skew, and must be right to about an LSB.
    start = max(2, need.bits + round(math.log2(need.skew) - need.loss / 6))
    stop = min(start + 2 * _PATIENCE + 2, MAX_BITS + 1)
    for skew_bits in need.choices(SKEW_BITS, reversed(depths)):
        passed: list[int] = []
        for coef_bits in need.choices(COEF_BITS, range(start, stop)):
            candidate = _assess(need, {**family, SKEW_BITS: skew_bits, COEF_BITS: coef_bits})
            if candidate:
                yield candidate
                passed += [coef_bits] * (candidate.loss_db <= need.target)
            if passed and coef_bits >= passed[0] + 2:
                break
        if not passed:
            return
        # A coarser estimate leaves less of the budget, so its words will hardly be shorter.
        start, stop = max(2, passed[0] - 1), min(passed[0] + _PATIENCE, MAX_BITS + 1)


def explore(need: Requirement, family: Choice) -> list[Candidate]:
    """Every design tried in one family, whether it passes or not."""
    if family[SOURCE] == "lut":
        return list(_walk_words(need, family))
    roomy = _least_order(need, family)
    return [roomy, *_walk_words(need, {**family, ORDER: roomy.choice[ORDER]})] if roomy else []


def roomiest(need: Requirement, slack: float = 0.0) -> list[Candidate]:
    """Cores with long words and ever longer filters, up to the first that passes a thorough prediction."""
    found = []
    for taps in need.choices(TAPS, LADDER):
        if candidate := generous(need, {SOURCE: "farrow", DESIGN: "minimax", TAPS: taps}):
            found.append(replace(candidate, loss_db=thorough(need, candidate)))
            if found[-1].loss_db <= need.target - slack:
                break
    if not found:
        need.spec({SOURCE: "farrow", DESIGN: "minimax", TAPS: LADDER[0]})  # raises with the reason
    return found


def thorough(need: Requirement, candidate: Candidate) -> float:
    return thorough_loss(need.spec(candidate.choice), need.skew)


def suspects(spec: Spec, skew: float) -> tuple[list[float], list[Converter]]:
    """An even grid can step over a table's worst entry, so these are the points predicted worst."""
    errors = fixed_errors(spec, skew, thorough=True)
    losses = errors.losses(extra_bits(spec))
    worst = np.argsort(losses.max(axis=1), kind="stable")[-SUSPECTS:]
    converters = [Converter(spec.adc.bits, skew=(0, each)) for each in errors.skews[worst]]
    return errors.frequencies[losses[worst].argmax(axis=1)].tolist(), converters


def budget(need: Requirement, winner: Candidate) -> dict[str, float]:
    return error_budget(need.spec(winner.choice), need.skew)
