"""Holds a predicted winner to the bit-true model, on a dense grid of frequency and skew."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from tiadc.spec import Spec
from tiadc_lab.optimize.prediction import extra_bits, fixed_errors
from tiadc_lab.sweep.trial import Grid, Reading, band_frequencies, ideal_sndr, read_skew
from tiadc_lab.sweep.workers import Workers

TONES_PER_TAP = 2
EVEN_SKEWS = 21
SUSPECTS = 8  # skews and tones added where the prediction is worst


@dataclass(frozen=True)
class Confirmation:
    readings: list[Reading]
    ideal_db: float
    samples: int

    @property
    def worst(self) -> Reading:
        return min(self.readings)

    @property
    def loss_db(self) -> float:
        return self.ideal_db - self.worst.sndr_db

    def __str__(self) -> str:
        tones, skews = (
            len({getattr(each, name) for each in self.readings}) for name in ("frequency", "skew")
        )
        return f"{tones} tones by {skews} skews, {self.samples:,} samples each"


def confirm(spec: Spec, skew: float, samples: int, workers: Workers) -> Confirmation:
    """An even grid can step over a table's worst entry, so the points predicted worst are added to it."""
    errors = fixed_errors(spec, skew, thorough=True)
    losses = errors.losses(extra_bits(spec))
    suspects = np.argsort(losses.max(axis=1), kind="stable")[-SUSPECTS:]
    tones = band_frequencies(spec.adc.nyquist_zone, spec.corrector, TONES_PER_TAP * spec.corrector.taps + 32)
    grid = Grid((*tones, *errors.frequencies[losses[suspects].argmax(axis=1)]), samples=samples)
    skews = np.unique([*np.linspace(-skew, skew, EVEN_SKEWS), *errors.skews[suspects]]).tolist()
    rows = workers.map(partial(read_skew, spec, grid), skews)
    return Confirmation([each for row in rows for each in row], ideal_sndr(spec.adc.bits, samples), samples)
