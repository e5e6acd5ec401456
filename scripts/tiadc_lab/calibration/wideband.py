"""Mismatch in a record with no tone, by maximum likelihood, at any skew.

Each channel mixes the input at f with the input at 0.5 − f. A steady signal's parts at those two are
unrelated, so the right gain and skew are the ones that unmix them into unrelated parts. A pair of which
one is empty tells far more than a full pair, and the likelihood weighs it so.
"""

import math

import numpy as np
from scipy.optimize import minimize
from scipy.signal.windows import tukey

from tiadc.signals import in_zone
from tiadc.support.arrays import Complexes, Floats
from tiadc_lab.calibration.estimates import Estimates

_BANDS = 64  # from 0 to fs/4; the spectrum is taken as flat within each
_LEAST_BINS = 16  # in a band
_TAPER = 0.25
_BINS_PER_OBSERVATION = 1.5  # the taper ties bins together, and a band's powers are estimates too
_STEP = 1e-6
_BY_CHANCE = 3  # of misfit in each band; unrelated parts leave about 1
_MOST_LEFT = 0.2


class Unmixer:
    def __init__(self, values: Floats, zone: int) -> None:
        pairs = values[: values.size // 2 * 2].reshape(-1, 2)
        window = tukey(len(pairs) + 2, _TAPER)[1:-1]
        self._means = window @ pairs / window.sum()
        spectra = np.fft.rfft((pairs - self._means) * window[:, None], axis=0)[1:].T / window.sum()
        low = np.arange(1, spectra.shape[1] + 1) / (2 * len(pairs))
        self._channels = spectra[0], spectra[1] * np.exp(-2j * np.pi * low)
        # The signed frequencies, before sampling, that land on `low` and on `low` − 0.5.
        side = 1 if zone % 2 else -1
        edge = side * in_zone(0, zone)
        self._omegas = 2 * np.pi * (edge + low), 2 * np.pi * (low - 0.5 - edge)
        bands = max(min(_BANDS, low.size // _LEAST_BINS), 1)
        self._starts = np.arange(bands) * low.size // bands
        self._counts = np.diff(self._starts, append=low.size)
        self._low = low

    def _parts(self, gain: float, skew: float) -> tuple[Complexes, Complexes]:
        even, odd = self._channels[0], self._channels[1] / gain
        lower, upper = (np.exp(1j * omega * skew) for omega in self._omegas)
        return (even * upper + odd) / (lower + upper), (even * lower - odd) / (lower + upper)

    def misfit(self, gain: float, skew: float) -> float:
        """The negative log-likelihood, but for a constant."""
        lower, upper = self._parts(gain, skew)
        first, second, cross = (
            np.add.reduceat(each, self._starts)
            for each in (np.abs(lower) ** 2, np.abs(upper) ** 2, lower * upper.conj())
        )
        coherence = np.minimum(np.abs(cross) ** 2 / np.maximum(first * second, 1e-300), 1 - 1e-15)
        return float(-np.sum(self._counts * np.log1p(-coherence))) / _BINS_PER_OBSERVATION

    def explains(self, estimates: Estimates) -> bool:
        """Whether these estimates remove most of what relates the parts, as a real mismatch's do."""
        left, chance = self.misfit(estimates.gain[1], estimates.skew[1]), _BY_CHANCE * self._starts.size
        return left < max(chance, _MOST_LEFT * self.misfit(1, 0))

    def spectrum(self, estimates: Estimates) -> tuple[Floats, Floats]:
        """Frequencies from 0 to 0.5, and the share of the input's power at each, free of images."""
        lower, upper = self._parts(estimates.gain[1], estimates.skew[1])
        power = np.abs(np.concatenate([lower, upper[::-1]])) ** 2
        return np.concatenate([self._low, 0.5 - self._low[::-1]]), power / power.sum()

    def fit(self, reach: float) -> tuple[Estimates, Estimates]:
        """The likeliest estimates with a skew within ±`reach`, and one standard deviation of each."""
        start = min(np.linspace(-reach, reach, 13), key=lambda skew: self.misfit(1, skew))
        corners = np.array([[1, start], [1.02, start], [1, start - math.copysign(reach / 12, start)]])
        best = minimize(
            lambda point: self.misfit(*point),
            corners[0],
            method="Nelder-Mead",
            bounds=[(0.25, 4), (-reach, reach)],
            options={"initial_simplex": corners, "xatol": _STEP, "fatol": 0.01},
        )
        gain, skew = best.x.tolist()
        gain_sigma, skew_sigma = self._sigmas(best.x)
        # A channel's mean is as uncertain as the spectrum beside fs/2 is high.
        beside = np.abs(self._parts(gain, skew)[1][:_LEAST_BINS]) ** 2
        offset_sigma = math.hypot(2 * math.sqrt(beside.mean()), gain_sigma * self._means[0])
        offset = float(self._means[1] - gain * self._means[0])
        found = Estimates.of(2, offset=(0, offset), gain=(1, gain), skew=(0, skew))
        return found, Estimates.sigmas((0, offset_sigma), (0, gain_sigma), (0, skew_sigma))

    def _sigmas(self, best: Floats) -> list[float]:
        centre, sigmas = self.misfit(*best), []
        for step in 100 * _STEP * np.eye(2):
            curvature = self.misfit(*best + step) + self.misfit(*best - step) - 2 * centre
            sigmas.append(100 * _STEP / math.sqrt(curvature) if curvature > 0 else 1.0)
        return sigmas
