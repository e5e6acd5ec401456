"""Yield: the share of converters with random mismatch that a core brings close to ideal."""

import math
from dataclasses import dataclass

import numpy as np

from tiadc.converter import Converter
from tiadc.errors import InputError
from tiadc.spec import Spec
from tiadc_lab.sweep.mismatch import BACKED_OFF, LEVEL_DBFS
from tiadc_lab.sweep.trial import Grid, ideal_sndr, read_tones

MAX_TRIALS = 1_000_000
YIELD_COLUMNS = ("yield", "yield_low", "yield_high")
_Z95 = 1.959964


@dataclass(frozen=True)
class MonteCarlo:
    """Standard deviations of the skew (samples), gain (a fraction) and offset (LSB) of each channel from 1.

    A trial passes when it is within `loss` dB of an ideal converter at every tone. Every point of
    a sweep meets the same converters, so that a difference in yield is the core's doing.
    """

    trials: int
    skew: float = 0.005
    gain: float = 0.0
    offset: float = 0.0
    loss: float = 1.0
    seed: int = 0

    def __post_init__(self) -> None:
        if not 1 <= self.trials <= MAX_TRIALS:
            raise InputError(f"cannot run {self.trials} trials. Give 1 to {MAX_TRIALS:,}.")
        for name, limit in {"skew": 1, "gain": 0.2, "offset": 1 << 17}.items():
            if not 0 <= getattr(self, name) <= limit:
                raise InputError(f"the {name}'s deviation is {getattr(self, name)}. Give 0 to {limit}.")
        if not 0 < self.loss < math.inf:
            raise InputError(f"the allowed loss is {self.loss} dB. Give a number above 0.")
        if self.seed < 0:
            raise InputError(f"the seed is {self.seed}. Give 0 or more.")

    def describe(self) -> str:
        return (
            f"{self.trials:,} converters with normal mismatch (σ: skew {self.skew:g} samples, gain "
            f"{self.gain:g}, offset {self.offset:g} LSB; seed {self.seed}). One passes within "
            f"{self.loss:g} dB of ideal at every tone, at {LEVEL_DBFS} dBFS."
        )

    def measure(self, spec: Spec, grid: Grid) -> dict[str, float]:
        """The yield, and the ends of its 95 % confidence interval."""
        least = ideal_sndr(spec.adc.bits, grid.samples, BACKED_OFF) - self.loss
        random, passed = np.random.default_rng(self.seed), 0
        for _ in range(self.trials):
            draws = random.normal(size=(spec.adc.channels - 1, 3)) * (self.skew, self.gain, self.offset)
            skew, gain, offset = np.vstack([np.zeros(3), draws]).T
            converter = Converter(spec.adc.bits, offset, 1 + gain, skew)
            passed += min(read_tones(spec, grid, converter, BACKED_OFF)).sndr_db >= least
        figures = (passed / self.trials, *wilson_interval(passed, self.trials))
        return {name: round(value, 6) for name, value in zip(YIELD_COLUMNS, figures, strict=True)}


def wilson_interval(passed: int, trials: int) -> tuple[float, float]:
    """Unlike the normal approximation, it stays honest when no trial fails."""
    centre = passed + _Z95**2 / 2
    spread = _Z95 * math.sqrt(passed * (trials - passed) / trials + _Z95**2 / 4)
    return max(0.0, (centre - spread) / (trials + _Z95**2)), (centre + spread) / (trials + _Z95**2)
