"""What a call to `Calibrator.process` returns."""

from dataclasses import dataclass, field

import numpy as np

from tiadc.flags import Flag
from tiadc.spec import Spec
from tiadc.spec.controls import REFERENCE
from tiadc.support.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class History:
    """The status of each frame that began during the call. It holds until the next frame."""

    spec: Spec = field(repr=False)
    sample: Ints  # the frame's first input sample, counted from reset
    words: dict[str, Ints]  # by the name of the status port

    def _per_channel(self, name: str) -> Floats:
        values = np.full((len(self.sample), 2), REFERENCE[name])
        if name in self.words:
            values[:, 1] = self.spec.loops.estimators[name].decode(self.words[name])
        return values

    @property
    def skew(self) -> Floats:
        """[frame, channel], in samples."""
        return self._per_channel("skew")

    @property
    def offset(self) -> Floats:
        """[frame, channel], in LSB."""
        return self._per_channel("offset")

    @property
    def gain(self) -> Floats:
        """[frame, channel], as a ratio to channel 0."""
        return self._per_channel("gain")

    @property
    def flags(self) -> Ints:
        return self.words["flags"]


@dataclass(frozen=True, eq=False)
class Result:
    """`output` is the hardware's stream: a word for each code, `spec.latency` samples behind it.

    The estimates and flags are those in force at the last code, with an entry a channel.
    """

    output: Ints
    skew: list[float]
    offset: list[float]
    gain: list[float]
    flags: Flag
    history: History
    traces: dict[str, Ints]

    @property
    def values(self) -> Floats:
        """The output in the input's LSBs. The conversion is exact."""
        spec = self.history.spec
        return self.output * 2.0 ** (spec.adc.bits - spec.stream.output_bits)
