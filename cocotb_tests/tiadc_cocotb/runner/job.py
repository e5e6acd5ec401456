"""What a bench is to play, as it learns it inside the simulator."""

import json
import os
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from tiadc.vectors import VectorSet, read_set
from tiadc.vectors.bus import BUS_SET

_VARIABLE = "TIADC_COSIM_JOB"


@dataclass(frozen=True)
class Job:
    """Vector sets of one spec, read back from their files, and the seed of the gaps and stalls."""

    sets: list[VectorSet]
    seed: int
    bus_sets: list[VectorSet]  # those with transactions for the register block, which are not among `sets`

    @property
    def busiest(self) -> list[VectorSet]:
        """The one set, if there is any, that writes the most controls and so leaves the most state."""
        return sorted(self.sets, key=lambda each: each.name != "core_controls")[:1]


def job_environment(folders: Iterable[Path], seed: int) -> dict[str, str]:
    return {_VARIABLE: json.dumps({"sets": [str(folder.absolute()) for folder in folders], "seed": seed})}


@cache
def current_job() -> Job:
    """Outside a simulation the job is empty, so that a bench can still be imported."""
    given = json.loads(os.environ.get(_VARIABLE, '{"sets": [], "seed": 0}'))
    sets = [read_set(Path(folder)) for folder in given["sets"]]
    bus_sets = [each for each in sets if each.interface.name == BUS_SET]
    return Job([each for each in sets if each not in bus_sets], given["seed"], bus_sets)
