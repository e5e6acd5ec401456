"""How much error each part of the cascade may add. Every `auto` length and width follows from it."""

import math
from dataclasses import dataclass

from tiadc.design.differentiator import Band
from tiadc.spec.keys import MAX_STAGES, Settings

MAX_ORDER = 5
TERM_ORDERS = {"droop": 2, "dispersion": 3}  # the derivative that each is the coefficient of
# What each part may add to a full-scale tone at the top of the band, in LSB rms, when every channel has
# the rated mismatch. A converter with half an LSB of noise loses 1 dB to 0.29 in all.
MAIN_FILTER_ERROR = 0.2
OTHER_FILTER_ERROR = 0.1
SERIES_ERROR = 0.2  # from the stages and the derivatives that are left out
# What each rounding may add, likewise, with mismatch at the end of its range.
SAMPLE_ERROR = 0.1
DERIVATIVE_ERROR = 0.04


def bits_to_resolve(step: float) -> int:
    """The fewest fraction bits whose step is at most this."""
    return math.ceil(-math.log2(step))


@dataclass(frozen=True)
class Budget:
    """Stages are counted back from the last, as `earlier`. An order is that of a derivative."""

    bits: int
    band: Band
    skew: float  # the ranges
    droop: float
    dispersion: float
    share: float

    @classmethod
    def of(cls, settings: Settings) -> "Budget":
        keys, top = settings.corrector, math.pi * settings.adc.nyquist_zone
        return cls(
            settings.adc.bits,
            Band(settings.adc.nyquist_zone, keys.band),
            keys.skew_range,
            keys.bandwidth_range / top**2 * (keys.terms >= 3),
            keys.bandwidth_range / top**3 * (keys.terms >= 4),
            keys.rated_share,
        )

    @property
    def _lsb(self) -> float:
        return 2.0 ** (1 - self.bits)

    def _weight(self, order: int, share: float) -> float:
        """The greatest coefficient of s^order in a channel's response."""
        terms = {0: 1, 2: share * self.droop, 3: share * self.dispersion}
        return sum(
            term * (share * self.skew) ** (order - own) / math.factorial(order - own)
            for own, term in terms.items()
            if own <= order
        )

    def _effect(self, order: int, share: float) -> float:
        return self._weight(order, share) * self.band.top**order

    def contraction(self, share: float) -> float:
        """The share of its input's error that a stage passes on. Its terms have unrelated signs."""
        return math.hypot(*(self._effect(order, share) for order in range(1, MAX_ORDER + 1)))

    def _relative(self, error: float) -> float:
        """An rms error in LSB, as a share of a full-scale tone."""
        return error * self._lsb * math.sqrt(2)

    def stages(self) -> int:
        # Each stage filters its neighbours' errors, which are unlike its own: about half comes through.
        left = [self.contraction(self.share) ** (count + 1) / 2 for count in range(1, MAX_STAGES)]
        return 1 + sum(error > self._relative(SERIES_ERROR) for error in left)

    def _damping(self, earlier: int, share: float) -> float:
        return min(self.contraction(share), 1) ** earlier

    def needs(self, order: int, earlier: int) -> bool:
        effect = self._effect(order, self.share) * self._damping(earlier, self.share)
        return effect > self._relative(SERIES_ERROR)

    def tolerance(self, order: int, earlier: int) -> float:
        """The error that this filter's response may have."""
        error = MAIN_FILTER_ERROR if (order, earlier) == (1, 0) else OTHER_FILTER_ERROR
        allowed = self._relative(error) / (
            self._weight(order, self.share) * self._damping(earlier, self.share)
        )
        return min(allowed, self.band.top**order / 2)

    def tap_fraction(self, order: int, earlier: int, reach: int) -> int:
        """Rounding the taps then takes about a third of the tolerance."""
        return bits_to_resolve(self.tolerance(order, earlier) / (2 * math.sqrt(reach)))

    def sample_fraction(self, earlier: int) -> int:
        return bits_to_resolve(SAMPLE_ERROR * math.sqrt(12) * self._lsb / self._damping(earlier + 1, 1))

    def derivative_fraction(self, order: int, earlier: int) -> int:
        weight = self._weight(order, 1) * self._damping(earlier, 1)
        return bits_to_resolve(DERIVATIVE_ERROR * math.sqrt(12) * self._lsb / weight)

    def word_fraction(self, order: int) -> int:
        """Half a step of this derivative's weight moves no sample by over 1/32 LSB. Order 0 is the gain."""
        return self.bits + 3 + math.ceil(order * math.log2(math.pi * self.band.zone))
