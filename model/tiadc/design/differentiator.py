"""Minimax filters for a signal's first, second and third derivatives, in any Nyquist zone."""

import bisect
import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from threadpoolctl import ThreadpoolController

from tiadc.support.arrays import Floats

MAX_REACH = 127
_ITERATIONS = 24
# Keeps the taps small and repeatable when a narrow band leaves them more freedom than they need.
_RIDGE = 1e-6
_POOLS = ThreadpoolController()  # on a busy machine, threads make these small fits far slower


class Band(NamedTuple):
    """Aliases up to `edge`, a fraction of fs. Above zone 1 they start at 0.5 − `edge`."""

    zone: int
    edge: float

    def grid(self, points: int) -> tuple[Floats, Floats]:
        """Aliases in radians a sample, closest at the edges, and the true frequency of each."""
        low = 0.0 if self.zone == 1 else 0.5 - self.edge
        alias = 2 * np.pi * (low + (self.edge - low) * np.sin(np.linspace(0, np.pi / 2, points)) ** 2)
        turns = self.zone // 2
        return alias, alias + 2 * np.pi * (turns if self.zone % 2 else -turns)

    @property
    def top(self) -> float:
        """The highest true frequency, in radians a sample."""
        return math.pi * (self.zone - 1) + 2 * math.pi * self.edge


@lru_cache(maxsize=1024)
def differentiator(band: Band, order: int, reach: int) -> tuple[tuple[float, ...], float]:
    """h[0] to h[reach] of the filter whose response is nearest to (jω)^order, and its greatest error.

    h[k] weighs x[n + k]. h[−k] is −h[k] for an odd order, and h[k] for an even one.
    """
    alias, true = band.grid(6 * reach + 32)
    angles = np.outer(alias, np.arange(reach + 1))
    basis = 2 * (np.sin(angles) if order % 2 else np.cos(angles))
    basis[:, 0] /= 2
    wanted = (-1) ** (order // 2) * true**order
    # Lawson's method: least squares, weighted ever more where the error is greatest.
    weights, ridge = np.full(len(alias), 1 / len(alias)), _RIDGE * np.eye(reach + 1, reach + 2)
    with _POOLS.limit(limits=1):
        for _ in range(_ITERATIONS):
            # By QR, since the normal equations would let a machine's rounding reach the taps' last bits.
            weighted = np.column_stack([basis, wanted]) * np.sqrt(weights)[:, None]
            triangle = np.asarray(np.linalg.qr(np.vstack([weighted, ridge]), mode="r"))
            taps = np.linalg.solve(triangle[:-1, :-1], triangle[:-1, -1])
            error = np.abs(basis @ taps - wanted)
            weights = weights * (error + 1e-3 * error.max())
            weights /= weights.sum()
    return tuple(taps.tolist()), float(error.max())


def least_reach(band: Band, order: int, tolerance: float, longest: int = MAX_REACH) -> int:
    """The taps on each side of the centre that keep the error under `tolerance`, or else `longest`."""

    def serves(reach: int) -> bool:
        return differentiator(band, order, reach)[1] <= tolerance

    ceiling = next((reach for reach in (8, 16, 32, 64) if reach < longest and serves(reach)), longest)
    return 1 + bisect.bisect_left(range(1, ceiling), True, key=serves)
