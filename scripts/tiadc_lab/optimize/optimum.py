"""The answer to a requirement."""

from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from tiadc.spec import Spec
from tiadc_lab.optimize.confirmation import Confirmation
from tiadc_lab.optimize.ranking import Priced
from tiadc_lab.optimize.requirement import SOURCE, Requirement

SPEC, PLOT, REPORT = "spec.toml", "cost.png", "report.html"
FORMS = {"farrow": "Farrow form", "calculated": "calculated taps", "lut": "look-up table"}


@dataclass(frozen=True)
class Optimum:
    """`budget` has each cause's predicted loss in dB. `priced` are the lean designs, cheapest first."""

    directory: Path
    requirement: Requirement
    spec: Spec
    winner: Priced
    confirmation: Confirmation
    budget: dict[str, float]
    tried: int
    priced: list[Priced]

    @property
    def files(self) -> list[Path]:
        return [self.directory / name for name in (SPEC, PLOT, REPORT)]

    @property
    def rivals(self) -> list[Priced]:
        """The cheapest of each form that is predicted to pass, unless it is the winner."""
        cheapest = {each.choice[SOURCE]: each for each in reversed(self.priced)}
        return sorted((each for each in cheapest.values() if each != self.winner), key=lambda each: each.rank)

    def verdict(self) -> str:
        keys, worst = self.spec.corrector, self.confirmation.worst
        return (
            f"{keys.taps} {keys.design} taps of {keys.coef_bits} bits ({FORMS[keys.coefficients]}). "
            f"Bit-true, the worst SNDR is {worst.sndr_db:.2f} dB, {self.confirmation.loss_db:.2f} dB "
            f"under ideal, at {worst.frequency:.4f} fs and a skew of {worst.skew:.5g}."
        )

    def summary(self) -> str:
        budget = [f"  {name.replace('_', ' '):22}{loss:6.2f} dB" for name, loss in self.budget.items()]
        return "\n".join(
            [
                f"Tried {self.tried:,} designs for {self.requirement}. The winner:",
                self.verdict(),
                f"Estimated for ECP5: {self.winner.area}.",
                "Error budget:",
                *budget,
                f"Wrote {', '.join(map(str, self.files))}.",
            ]
        )

    def to_dict(self) -> dict[str, Any]:
        worst = self.confirmation.worst
        return {
            "spec": self.spec.to_dict(),
            "sndr_db": worst.sndr_db,
            "loss_db": self.confirmation.loss_db,
            "worst_frequency": worst.frequency,
            "worst_skew": worst.skew,
            "budget_db": self.budget,
            "estimate": asdict(self.winner.area) | {"cost": self.winner.area.cost},
            "candidates": self.tried,
            "files": self.files,
        }
