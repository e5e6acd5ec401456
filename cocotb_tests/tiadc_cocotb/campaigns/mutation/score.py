"""What became of each fault, and the report on them."""

import json
from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any, Literal

from tiadc.spec import Spec
from tiadc.support.files import write_text
from tiadc_cocotb.campaigns.mutation.coverage import Coverage

FORMAT_VERSION = 1
Verdict = Literal["core", "block", "inert", "survived"]


@dataclass(frozen=True)
class Outcome:
    """Caught by the `core`'s sets, or only by its `block`'s; shown to be `inert`; or `survived`.

    `kind` is the proof for an inert fault, and for a survivor the way in which the core's sets miss it.
    """

    fault: str
    statement: str
    verdict: Verdict
    kind: str | None
    reason: str


@dataclass(frozen=True)
class Score:
    spec: Spec
    verilog: str
    seed: int
    possible: int
    outcomes: list[Outcome]
    coverage: dict[str, Coverage]
    only: Sequence[str] = ()  # the modules that took the faults, if not all did

    @property
    def survivors(self) -> list[Outcome]:
        return [outcome for outcome in self.outcomes if outcome.verdict == "survived"]

    def count(self, *verdicts: Verdict) -> int:
        return sum(outcome.verdict in verdicts for outcome in self.outcomes)

    def percent(self, *verdicts: Verdict) -> float | None:
        """Of the faults that are not inert; None if all are."""
        counted = len(self.outcomes) - self.count("inert")
        return 100 * self.count(*verdicts) / counted if counted else None

    def facts(self) -> dict[str, Any]:
        return {
            "seed": self.seed,
            "only": list(self.only),
            "possible_faults": self.possible,
            "faults": len(self.outcomes),
            "inert": self.count("inert"),
            "caught_by_core_sets": self.count("core"),
            "caught": self.count("core", "block"),
            "core_sets_percent": self.percent("core"),
            "percent": self.percent("core", "block"),
            "survivors": [asdict(each) for each in self.survivors],
            "coverage": {
                kind: {"points": each.points, "missed": len(each.missed), "percent": each.percent}
                for kind, each in self.coverage.items()
            },
        }

    def text(self) -> str:
        counted = len(self.outcomes) - self.count("inert")

        def share(*verdicts: Verdict) -> str:
            return f"{self.count(*verdicts)} of {counted}" + (
                f", {_percent(self.count(*verdicts), counted)}" if counted else ""
            )

        proofs = Counter(each.kind for each in self.outcomes if each.verdict == "inert")
        where = f" in {', '.join(self.only)}" if self.only else ""
        rows = {
            "Planted": f"{len(self.outcomes)} of {self.possible:,} possible faults{where}, seed {self.seed}",
            "Shown to change nothing": ", ".join(
                [str(proofs.total()), *(f"{n} {kind}" for kind, n in proofs.most_common())]
            ).replace(",", ":", 1),
            "Caught by the core's sets": share("core"),
            "Caught by all sets": share("core", "block"),
        }
        for kind, each in self.coverage.items():
            covered = each.points - len(each.missed)
            rows[f"{kind.capitalize()} coverage"] = (
                f"{covered:,} of {each.points:,}, {_percent(covered, each.points)}"
            )
        lines = [f"{name:26} {value}" for name, value in rows.items()]
        for survivor in self.survivors:
            details = [survivor.statement, f"{survivor.kind}: {survivor.reason}"]
            lines += ["", f"Survived: {survivor.fault}", *(f"  {line}" for line in details if line)]
        return "\n".join(lines)

    def write(self, directory: Path) -> None:
        """Every outcome and missed coverage point, and the Verilog whose lines they name."""
        whole = {"format": "tiadc-mutation", "format_version": FORMAT_VERSION, **self.facts()}
        whole["outcomes"] = [asdict(each) for each in self.outcomes]
        whole["not_covered"] = {kind: each.missed for kind, each in self.coverage.items()}
        write_text(
            directory / "mutation.json", json.dumps(whole | {"spec": self.spec.to_dict()}, indent=1) + "\n"
        )
        write_text(directory / f"{self.spec.name}_unmutated.v", self.verilog)


def _percent(part: int, whole: int) -> str:
    """Rounded down, so that only the whole reads 100."""
    return f"{1000 * part // whole / 10:.1f} %"
