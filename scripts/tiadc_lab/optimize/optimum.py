"""The answer to a requirement."""

from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from tiadc.spec import Spec
from tiadc_lab.optimize.confirmation import Confirmation
from tiadc_lab.optimize.ranking import Priced
from tiadc_lab.optimize.requirement import Requirement

if TYPE_CHECKING:
    from matplotlib.figure import Figure

SPEC, PLOT, REPORT = "spec.toml", "cost.png", "report.html"


@dataclass(frozen=True)
class Optimum:
    """`budget` has each cause's loss in dB. `priced` are the lean designs, cheapest first."""

    directory: Path | None
    requirement: Requirement
    spec: Spec
    winner: Priced
    confirmation: Confirmation
    budget: dict[str, float]
    tried: int
    priced: list[Priced]

    @property
    def files(self) -> list[Path]:
        return [self.directory / name for name in (SPEC, PLOT, REPORT)] if self.directory else []

    @property
    def rivals(self) -> list[Priced]:
        """The cheapest of each form that is predicted to pass, unless it is the winner."""
        cheapest = {each.form: each for each in reversed(self.priced)}
        return sorted((each for each in cheapest.values() if each != self.winner), key=lambda each: each.rank)

    def verdict(self) -> str:
        keys, worst = self.spec.corrector, self.confirmation.worst
        design = keys.design if self.spec.family == "chopper" else "differentiator"
        return (
            f"{keys.taps} {design} taps of {keys.coef_bits} bits ({self.winner.form}). "
            f"Bit-true, the worst SNDR is {worst.sndr_db:.2f} dB, {self.confirmation.loss_db:.2f} dB "
            f"under ideal, at {worst.frequency:.4f} fs and a skew of {worst.skew:.5g}."
        )

    def text(self) -> str:
        budget = [f"  {name.replace('_', ' '):22}{loss:6.2f} dB" for name, loss in self.budget.items()]
        return "\n".join(
            [
                f"Tried {self.tried:,} designs for {self.requirement}. The winner:",
                self.verdict(),
                f"Estimated for ECP5: {self.winner.area}.",
                "Error budget:",
                *budget,
                *([f"Wrote {', '.join(map(str, self.files))}."] if self.files else []),
            ]
        )

    def figure(self) -> "Figure":
        from tiadc_lab.optimize.page import plotted  # the workers have no use for Matplotlib

        with plotted(self) as figure:
            return figure

    def facts(self) -> dict[str, Any]:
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
