"""Holds a predicted winner to the bit-true model, on a dense grid of frequency and skew."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from tiadc.spec import Spec
from tiadc_lab.optimize.search import search_for
from tiadc_lab.sweep.mismatch import amplitude_for, skewed_converter
from tiadc_lab.sweep.trial import Grid, Reading, band_frequencies, ideal_sndr, read_tones
from tiadc_lab.sweep.workers import Workers

TONES_PER_TAP = 2
EVEN_SKEWS = 21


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
    """On an even grid, and on the tones and converters that the search suspects."""
    tones, converters = search_for(spec.family).suspects(spec, skew)
    even = band_frequencies(spec.adc.nyquist_zone, spec.corrector, TONES_PER_TAP * spec.corrector.taps + 32)
    grid, amplitude = Grid((*even, *tones), samples=samples), amplitude_for(spec)
    converters += [skewed_converter(spec, each) for each in np.linspace(-skew, skew, EVEN_SKEWS).tolist()]
    rows = workers.map(partial(read_tones, spec, grid, amplitude=amplitude), list(dict.fromkeys(converters)))
    ideal_db = ideal_sndr(spec.adc.bits, samples, amplitude)
    return Confirmation([each for row in rows for each in row], ideal_db, samples)
