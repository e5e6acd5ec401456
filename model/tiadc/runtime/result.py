"""What a call to `Calibrator.process` returns."""

from dataclasses import dataclass, field

import numpy as np

from tiadc.flags import Flag
from tiadc.spec import Spec
from tiadc.spec.controls import REFERENCE
from tiadc.support.arrays import Floats, Ints


def decoded(spec: Spec, name: str, status: dict[str, Ints]) -> Floats:
    """One quantity in the user's unit, from the status ports. The last axis is the channel."""
    values = np.full((*np.shape(status["flags"]), spec.adc.channels), REFERENCE[name])
    if name in spec.frame.estimates:
        values[..., 1:] = spec.frame.estimates[name].decode(np.reshape(status[name], values[..., 1:].shape))
    return values


@dataclass(frozen=True, eq=False)
class History:
    """The status of each frame that began during the call. It holds until the next frame."""

    spec: Spec = field(repr=False)
    sample: Ints  # the frame's first input sample, counted from reset
    words: dict[str, Ints]  # by the name of the status port

    @property
    def skew(self) -> Floats:
        """[frame, channel], in samples."""
        return decoded(self.spec, "skew", self.words)

    @property
    def offset(self) -> Floats:
        """[frame, channel], in LSB."""
        return decoded(self.spec, "offset", self.words)

    @property
    def gain(self) -> Floats:
        """[frame, channel], as a ratio to channel 0."""
        return decoded(self.spec, "gain", self.words)

    @property
    def droop(self) -> Floats:
        """[frame, channel], as the coefficient of x″."""
        return decoded(self.spec, "droop", self.words)

    @property
    def dispersion(self) -> Floats:
        """[frame, channel], as the coefficient of x‴."""
        return decoded(self.spec, "dispersion", self.words)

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
    droop: list[float] = field(default_factory=list)
    dispersion: list[float] = field(default_factory=list)

    @property
    def values(self) -> Floats:
        """The output in the input's LSBs. The conversion is exact."""
        spec = self.history.spec
        return self.output * 2.0 ** (spec.adc.bits - spec.stream.output_bits)
