"""The paper's window."""

import numpy as np

from tiadc.support.arrays import Floats


def hann(length: int) -> Floats:
    """A Hann window without its zero ends: with them, every length in Table I comes out two higher."""
    return np.hanning(length + 2)[1:-1]
