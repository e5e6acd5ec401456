"""Finite corrector filters for any skew: Hann, Kaiser and minimax."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from tiadc.design.ideal import FilterName, ideal_filter
from tiadc.design.minimax import minimax_fitter
from tiadc.design.structures import filter_names, tap_times
from tiadc.design.windows import hann
from tiadc.support.arrays import Complexes, Floats, Ints

KAISER_BETAS = np.arange(0, 14, 0.05)
GRID_POINTS_PER_TAP = 6
LOW_TONE = 0.3


@dataclass(frozen=True)
class CorrectorDesign:
    """What decides the floating-point filters. The fields are the spec's keys."""

    design: str
    structure: str
    taps: int
    zone: int
    band: float
    skew_range: float

    def coefficients(self, skews: Floats) -> Floats:
        """A row for each skew, in the order of `structures.columns`, with the unit impulse taken out."""
        skews = np.asarray(skews, float)
        method = _METHODS[self.design]
        rows = np.hstack([method(self, name, skews) for name in filter_names(self.structure)])
        # Rounding dust at zero skew would otherwise spoil an exact bypass in floating point.
        return np.where(skews[:, None] == 0, 0.0, rows)

    def image_band(self, name: FilterName) -> Floats:
        """Frequencies at which a filter must be right.

        An input at f needs H at 0.5 − f. H jumps at 0 only in zone 1; the rest jump at 0.5 as well.
        """
        top = 0.5 if self.zone == 1 and name != "f1" else self.band
        return 2 * np.pi * np.linspace(0.5 - self.band, top, GRID_POINTS_PER_TAP * self.taps + 32)


def _response(rests: Floats, times: Ints, omega: Floats) -> Complexes:
    return np.asarray(1 + rests @ np.exp(-1j * np.outer(times, omega)))


def _windowed(design: CorrectorDesign, name: FilterName, skews: Floats, window: Floats) -> Floats:
    times = tap_times(name, design.taps)
    ideal = ideal_filter(name, design.zone, skews).impulse(times)
    return np.asarray(ideal * window[..., times + design.taps // 2] - (times == 0))


def _hann(design: CorrectorDesign, name: FilterName, skews: Floats) -> Floats:
    return _windowed(design, name, skews, hann(design.taps))


def _kaiser(design: CorrectorDesign, name: FilterName, skews: Floats) -> Floats:
    return _windowed(design, name, skews, _best_kaiser_window(design))


@lru_cache(maxsize=256)
def _best_kaiser_window(design: CorrectorDesign) -> Floats:
    """The window that leaves the least image, at the worst frequency and the largest skew."""
    radius = np.sqrt(1 - np.linspace(-1, 1, design.taps) ** 2)
    windows = np.i0(np.outer(KAISER_BETAS, radius)) / np.i0(KAISER_BETAS)[:, None]
    skew, omega = np.array([design.skew_range]), design.image_band("h")

    def response(name: FilterName) -> Complexes:
        return _response(_windowed(design, name, skew, windows), tap_times(name, design.taps), omega)

    h = ideal_filter("h", design.zone, skew).response(omega)
    image = response("f2") - response("f1") * h if design.structure == "dual" else response("h") - h
    return np.asarray(windows[np.abs(image).max(axis=1).argmin()])


def _minimax(design: CorrectorDesign, name: FilterName, skews: Floats) -> Floats:
    return _fitter(design, name)(_minimax_target(design, name, skews))


def _minimax_target(design: CorrectorDesign, name: FilterName, skews: Floats) -> Complexes:
    omega = design.image_band(name)
    if name != "f2":
        return ideal_filter(name, design.zone, skews).response(omega) - 1
    # The image cancels when F2 follows the F1 that was built, not the ideal one.
    f1 = _response(_minimax(design, "f1", skews), tap_times("f1", design.taps), omega)
    return np.asarray(f1 * ideal_filter("h", design.zone, skews).response(omega) - 1)


@lru_cache(maxsize=256)
def _fitter(design: CorrectorDesign, name: FilterName) -> Callable[[Complexes], Floats]:
    hardest = _minimax_target(design, name, np.array([design.skew_range]))[0]
    omega = design.image_band(name)
    # A low tone has a small image. An error as large as elsewhere would swamp it, and the loop
    # would settle far from the true skew.
    tone = 0.5 - omega / (2 * np.pi)
    allowance = np.clip(tone / LOW_TONE, 0.05, 1) if design.zone == 1 else np.ones_like(tone)
    return minimax_fitter(tap_times(name, design.taps), omega, allowance, hardest)


_METHODS = {"hann": _hann, "kaiser": _kaiser, "minimax": _minimax}
