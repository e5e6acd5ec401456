"""What the search needs from a family of cores, and the choice between the two."""

from typing import Protocol

from tiadc.converter import Converter
from tiadc.spec import Spec
from tiadc_lab.optimize import cascade, chopper
from tiadc_lab.optimize.requirement import Candidate, Choice, Requirement


class Search(Protocol):
    def families(self, need: Requirement) -> list[Choice]:
        """The starting points that are worth a walk."""

    def explore(self, need: Requirement, family: Choice) -> list[Candidate]:
        """The designs met on the walk from one of them."""

    def roomiest(self, need: Requirement, slack: float = 0.0) -> list[Candidate]:
        """Ever larger cores with long words, up to the first that passes with `slack` dB to spare."""

    def thorough(self, need: Requirement, candidate: Candidate) -> float:
        """The design's loss, looked at as closely as can be done short of confirming it."""

    def suspects(self, spec: Spec, skew: float) -> tuple[list[float], list[Converter]]:
        """The tones and converters on which the core is likely to do worst."""

    def budget(self, need: Requirement, winner: Candidate) -> dict[str, float]:
        """The loss in dB, by its causes."""


def search_for(family: str) -> Search:
    return chopper if family == "chopper" else cascade
