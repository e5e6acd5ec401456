"""The table of values that a core holds."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from tiadc.spec import Spec
from tiadc.spec.controls import REFERENCE
from tiadc.support.arrays import Complexes, Floats


class Estimates(NamedTuple):
    """A row for each quantity, with an entry a channel, against channel 0.

    A channel gives offset + gain·e^(s·skew)·(1 + droop·s² + dispersion·s³)·x, where s = jω.
    """

    offset: Floats
    gain: Floats
    skew: Floats
    droop: Floats
    dispersion: Floats

    @classmethod
    def of(cls, channels: int, **rows: ArrayLike) -> "Estimates":
        """Quantities that are left out are those of a matched converter."""
        return cls(*(np.full(channels, rows.get(name, REFERENCE[name]), float) for name in cls._fields))

    @classmethod
    def sigmas(cls, offset: ArrayLike, gain: ArrayLike, skew: ArrayLike) -> "Estimates":
        """Standard deviations, where only these three quantities were measured."""
        return cls.of(np.size(offset), offset=offset, gain=gain, skew=skew)

    @property
    def matched(self) -> "Estimates":
        return Estimates.of(self.gain.size)

    def per_channel(self) -> dict[str, list[float]]:
        return {name: row.tolist() for name, row in self._asdict().items()}

    def distances(self, other: "Estimates", sigmas: "Estimates") -> Floats:
        """[quantity, channel], in standard deviations."""
        return np.asarray(np.abs(np.subtract(self, other)) / np.maximum(sigmas, 1e-12))

    def response(self, frequencies: Floats) -> Complexes:
        """[frequency, channel]: the logarithm of each channel's response, at frequencies before sampling."""
        s = 2j * np.pi * frequencies[:, None]
        shape = np.log(1 + self.droop * s**2 + self.dispersion * s**3)
        return np.asarray(np.log(self.gain) + s * self.skew + shape)

    def held_by(self, spec: Spec) -> "Estimates":
        """The nearest values that this core's words can hold."""
        held = {}
        for name, quantity in spec.frame.estimates.items():
            low, high = sorted(quantity.decode(word) for word in (quantity.word.low, quantity.word.high))
            words = [quantity.encode(value) for value in getattr(self, name).clip(low, high)]
            held[name] = quantity.decode(np.array(words))
        return Estimates.of(self.gain.size, **held)

    def frozen_in(self, spec: Spec) -> Spec:
        """This core, starting from these estimates and keeping them."""
        held = self.held_by(spec).per_channel()
        initial = {f"loop.initial_{name}": held[name] for name in spec.frame.estimates}
        return spec.replace({**initial, "loop.freeze": True})
