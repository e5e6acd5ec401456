"""A converter whose mismatch a core can correct, and the loads that do."""

import numpy as np
from numpy.random import Generator

from tiadc.converter import Converter
from tiadc.runtime.events import Event
from tiadc.spec import Spec
from tiadc.spec.controls import channel_words
from tiadc.support.arrays import Floats


def mismatched_converter(spec: Spec, rng: Generator, share: float) -> Converter:
    """Each channel but the first has up to `share` of each mismatch that the core corrects."""

    def drawn(name: str) -> Floats:
        values = np.full(spec.adc.channels, float(name == "gain"))
        if quantity := spec.frame.estimates.get(name):
            values[1:] = quantity.decode(rng.uniform(-share, share, len(values) - 1) * quantity.word.high)
        return values

    mismatch = {name: drawn(name).tolist() for name in ("offset", "gain", "skew", "droop")}
    return Converter(spec.adc.bits, **mismatch, noise=0.3, seed=int(rng.integers(2**31)))


def true_loads(spec: Spec, converter: Converter, sample: int) -> list[Event]:
    """The writes that correct this converter."""
    values = {name: getattr(converter, name, 0.0) for name in spec.frame.estimates}
    return [Event(sample, name, tuple(words)) for name, words in channel_words(spec, **values).items()]
