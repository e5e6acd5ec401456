"""Sums a stream over one window.

A product of tones ripples far above its mean. A slow loop averages that away, but fast acquisition
acts on a single window, and so tapers it.
"""

import numpy as np

from tiadc.kernel.compiler import kernel
from tiadc.kernel.simd import WIDTH, load, total, zeros
from tiadc.spec.chopper.loops import Window
from tiadc.support.arrays import Ints


def weights(window: Window) -> Ints:
    position = np.arange(window.pairs)
    return np.minimum(position, window.pairs - position) if window.tapered else np.ones_like(position)


@kernel
def run(weighting: Ints, stream: Ints, start: int) -> int:
    lanes = zeros()
    for at in range(0, len(weighting), WIDTH):
        lanes += load(stream, start + at) * load(weighting, at)
    return total(lanes)
