"""Fits each channel's response across frequency to the mismatch that several tones show.

The logarithm of a response is nearly linear in its terms: its real part is ln(gain) − droop·ω², and its
imaginary part skew·ω − dispersion·ω³. So each part is a weighted least-squares fit of one or two numbers.
"""

from collections.abc import Sequence

import numpy as np

from tiadc.signals import in_zone
from tiadc.support.arrays import Floats
from tiadc_lab.calibration.estimates import Estimates
from tiadc_lab.calibration.survey import Survey

_ROUNDS = 3  # each takes in what the last left of the terms' products
_LEAST_SPREAD = 0.1  # of the zone; closer tones cannot show a trend
_SMALL_IMAGE = 0.05  # of the floor: 0.2 dB
_BY_CHANCE = 4  # times the image that the tones' own uncertainty leaves


class Tones:
    """Records of one tone each, from one converter."""

    def __init__(self, surveys: Sequence[Survey]) -> None:
        self.surveys = surveys
        aliases = [each.analysis.tone.frequency for each in surveys if each.analysis.tone]
        self.frequencies = np.array([in_zone(alias, surveys[0].analysis.zone) for alias in aliases])
        self.measured = Estimates(*np.stack([each.measured for each in surveys], axis=1))  # [tone, channel]
        self.sigmas = Estimates(*np.stack([each.sigmas for each in surveys], axis=1))
        self._omegas = 2 * np.pi * self.frequencies[:, None]
        self._logarithms = np.log(self.measured.gain) + 1j * self._omegas * self.measured.skew

    @property
    def show_a_trend(self) -> bool:
        return bool(np.ptp(self.frequencies) > _LEAST_SPREAD / 2)

    def terms_needed(self) -> int:
        """The fewest that leave no tone an image that matters, or that its uncertainty cannot explain."""
        floors = np.array([each.floor for each in self.surveys])
        doubt = np.mean(self.sigmas.gain**2 + (self._omegas * self.sigmas.skew) ** 2, axis=1) / 2
        allowed = np.maximum(_SMALL_IMAGE * floors, _BY_CHANCE * doubt)
        for terms in (2, 3):
            left = self._logarithms - self.fit(terms)[0].response(self.frequencies)
            if not self.show_a_trend or (np.var(left, axis=1) <= allowed).all():
                return terms
        return 4

    def fit(self, terms: int) -> tuple[Estimates, Estimates]:
        """The estimates, and their standard deviations. Without a trend, further terms are left at zero."""
        terms = terms if self.show_a_trend else 2
        omegas, sigmas, ones = self._omegas, self.sigmas, np.ones_like(self._omegas)
        (offset,), (offset_sigma,) = _weighted_fit(ones, self.measured.offset, sigmas.offset)
        even, odd = np.c_[ones, -(omegas**2) * (terms > 2)], np.c_[omegas, -(omegas**3) * (terms > 3)]
        found = Estimates.of(offset.size, offset=offset)
        for _ in range(_ROUNDS):
            left = self._logarithms - found.response(self.frequencies)
            (gain, droop), (gain_sigma, droop_sigma) = _weighted_fit(even, left.real, sigmas.gain)
            (skew, dispersion), (skew_sigma, dispersion_sigma) = _weighted_fit(
                odd, left.imag, omegas * sigmas.skew
            )
            found = Estimates(
                offset,
                found.gain * np.exp(gain),
                found.skew + skew,
                found.droop + droop,
                found.dispersion + dispersion,
            )
        return found, Estimates(offset_sigma, gain_sigma, skew_sigma, droop_sigma, dispersion_sigma)


def _weighted_fit(basis: Floats, values: Floats, sigmas: Floats) -> tuple[Floats, Floats]:
    """[term, channel]: the weights of the columns of `basis`, and their standard deviations."""
    weights = 1 / np.maximum(sigmas.max(axis=1, keepdims=True), 1e-12)
    solver = np.linalg.pinv(basis * weights) * weights.T
    # The reference channel's zeros must stay exactly zero, and never become −0.
    return solver @ values + 0.0, np.sqrt(solver**2 @ sigmas**2)
