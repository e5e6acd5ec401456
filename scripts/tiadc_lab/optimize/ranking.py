"""Prices the designs that could win, and puts them in order."""

from dataclasses import dataclass

from tiadc_lab.optimize.cost import Area, estimate_area
from tiadc_lab.optimize.requirement import SOURCE, TAPS, Candidate, Requirement

# Cost is nearly flat in the number of taps, and the cost model cannot tell cores apart that are this close.
TIE = 0.08
_MULTIPLIER_A_TAP = ("lut", "calculated")  # no word is worth two more multipliers


@dataclass(frozen=True)
class Priced(Candidate):
    area: Area

    @property
    def rank(self) -> tuple[float, float, str]:
        return self.area.cost, round(self.loss_db, 6), str(self.choice)


def price(need: Requirement, candidate: Candidate) -> Priced:
    return Priced(candidate.choice, candidate.loss_db, estimate_area(need.spec(candidate.choice)))


def lean(candidates: list[Candidate]) -> list[Candidate]:
    """Those that no other of their form undercuts in every length. Only they are worth a price."""

    def undercuts(one: Candidate, other: Candidate) -> bool:
        if one.form != other.form:
            return False
        if one.choice.get(SOURCE) in _MULTIPLIER_A_TAP and one.choice[TAPS] < other.choice[TAPS]:
            return True
        gaps = [
            other.choice.get(key, 0) - value for key, value in one.choice.items() if isinstance(value, int)
        ]
        return bool(min(gaps) >= 0 < max(gaps))

    return [each for each in candidates if not any(undercuts(other, each) for other in candidates)]


def preferred(designs: list[Priced], objective: str) -> Priced:
    """The shortest filter: of them all for the objective `taps`, or else of those that tie for cheapest."""
    most = min(each.area.cost for each in designs) * (1 + TIE)
    allowed = [each for each in designs if objective == "taps" or each.area.cost <= most]
    return min(allowed, key=lambda each: (each.choice[TAPS], each.rank))
