"""Runs every study and gathers the results."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from tiadc.support.files import write_text
from tiadc.support.ledger import delivering
from tiadc_lab.paper import convergence, curves, spectra, table
from tiadc_lab.paper.comparison import Row, markdown
from tiadc_lab.reporting.progress import progress

# Each draws its figure at the path, and returns its rows of the comparison.
STUDIES: dict[str, Callable[[Path], list[Row]]] = {
    "fig8": spectra.one_tone,
    "fig9": spectra.two_tones,
    "fig10": convergence.accumulator,
    "fig11": curves.against_skew,
    "fig12": curves.against_frequency,
    "table1": table.requirements,
}


@dataclass(frozen=True)
class Reproduction:
    rows: list[Row]
    files: list[Path]


def reproduce(directory: Path) -> Reproduction:
    """Write a PNG for each study, and `comparison.md`, showing progress on standard error."""
    rows, files = [], []
    with (
        delivering(directory, "paper") as stage,
        progress("Reproducing the paper", len(STUDIES), "figure") as advance,
    ):
        for name, study in STUDIES.items():
            files.append(stage / f"{name}.png")
            rows += study(files[-1])
            advance(1)
        files.append(write_text(stage / "comparison.md", markdown(rows) + "\n"))
    return Reproduction(rows, [directory / path.name for path in files])
