"""Minimax fits of real taps to a complex response, by Lawson's reweighted least squares.

SciPy's `remez` cannot serve: the corrector's response has no linear phase.
"""

from collections.abc import Callable

import numpy as np
from threadpoolctl import ThreadpoolController

from tiadc.support.arrays import Complexes, Floats, Ints

ITERATIONS = 40
# Keeps the taps small and repeatable when the band leaves them more freedom than they need.
RIDGE = 1e-5
# On a busy machine, threads make these small fits a hundred times slower.
_POOLS = ThreadpoolController()


def minimax_fitter(
    times: Ints, omega: Floats, allowance: Floats, hardest: Complexes
) -> Callable[[Complexes], Floats]:
    """Find the weights under which least squares is minimax for `hardest`, and return that linear fit.

    The error at each frequency counts in units of its `allowance`.

    One fit serves every skew, since the error keeps its shape as it scales. That makes each tap
    a smooth function of the skew, as the polynomial forms need.
    """
    basis = np.exp(-1j * np.outer(omega, times))

    def system(weights: Floats) -> Floats:
        weighted = basis * (np.sqrt(weights) / allowance)[:, None]
        return np.vstack([weighted.real, weighted.imag, RIDGE * np.eye(len(times))])

    def solve(weights: Floats, targets: Complexes) -> Floats:
        weighted = targets.T * (np.sqrt(weights) / allowance)[:, None]
        wanted = np.vstack([weighted.real, weighted.imag, np.zeros((len(times), len(targets)))])
        with _POOLS.limit(limits=1):
            return np.asarray(np.linalg.lstsq(system(weights), wanted)[0].T)

    weights = np.full(len(omega), 1 / len(omega))
    with _POOLS.limit(limits=1):
        for _ in range(ITERATIONS):
            error = np.abs(basis @ solve(weights, hardest[None])[0] - hardest) / allowance
            weights = weights * (error + 1e-9 * np.abs(hardest).max())
            weights /= weights.sum()
    return lambda targets: solve(weights, targets)
