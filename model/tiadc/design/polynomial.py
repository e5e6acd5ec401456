"""Each corrector tap as a polynomial in the skew."""

import numpy as np

from tiadc.design.corrector import CorrectorDesign
from tiadc.design.structures import columns
from tiadc.support.arrays import Floats

MAX_ORDER = 12
_NODES = np.cos(np.pi * (np.arange(48) + 0.5) / 48)


def powers(values: Floats, order: int) -> Floats:
    return np.asarray(values[:, None] ** np.arange(1, order + 1))


def fit_polynomial(design: CorrectorDesign, order: int, unit: float) -> Floats:
    """Row k − 1 multiplies (skew / unit)^k. There is no constant term, so zero skew changes nothing.

    Negating the skew reverses a filter in time, so odd rows are antisymmetric and even rows
    symmetric. That is made exact here, because the hardware shares adders between mirrored taps.
    """
    rows = np.linalg.lstsq(powers(_NODES, order), design.coefficients(_NODES * design.skew_range))[0]
    names = columns(design.structure, design.taps)
    mirror = [names.index((name, -time)) for name, time in names]
    exponents = np.arange(1, order + 1)[:, None]
    symmetric = (rows + (-1.0) ** exponents * rows[:, mirror]) / 2
    return np.asarray(symmetric * (unit / design.skew_range) ** exponents)


def least_order(design: CorrectorDesign, tolerance: float) -> int:
    """The lowest order whose response stays within `tolerance` of the design's."""
    skews = np.linspace(0, design.skew_range, 17)
    exact = design.coefficients(skews)
    names = columns(design.structure, design.taps)
    basis = np.exp(-1j * np.outer([time for _, time in names], np.linspace(0, np.pi, 4 * design.taps)))
    filters = [np.array([name == each for name, _ in names]) for each in dict(names)]
    for order in range(1, MAX_ORDER):
        error = powers(skews, order) @ fit_polynomial(design, order, 1.0) - exact
        if max(np.abs(error[:, own] @ basis[own]).max() for own in filters) <= tolerance:
            return order
    return MAX_ORDER
