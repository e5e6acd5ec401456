"""Signals that real converters see, and how far a core's output is from them.

converter = Converter.drawn(12, channels=4, seed=1)
codes = converter.sample(SIGNALS["four carriers"], 2**20)
loss(codes, SIGNALS["four carriers"], converter)  # dB over a matched converter's error
"""

from tiadc.suite.catalogue import AMBIGUOUS, MISLEADING, MODULATED, REVEALING, SIGNALS, SLOW, named
from tiadc.suite.error import Reference, loss

__all__ = [
    "AMBIGUOUS",
    "MISLEADING",
    "MODULATED",
    "REVEALING",
    "SIGNALS",
    "SLOW",
    "Reference",
    "loss",
    "named",
]
