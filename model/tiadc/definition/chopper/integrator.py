"""Sums a stream over one window.

A product of tones ripples far above its mean. A slow loop averages that away, but fast acquisition
acts on a single window, and so tapers it.
"""

from tiadc.definition.arithmetic import Samples
from tiadc.spec.chopper.loops import Window


def weights(window: Window) -> list[int]:
    return [min(j, window.pairs - j) if window.tapered else 1 for j in range(window.pairs)]


def total(window: Window, stream: Samples, end: int) -> int:
    """Over the pairs that come just before pair `end`."""
    return sum(weight * stream[end - window.pairs + j] for j, weight in enumerate(weights(window)))
