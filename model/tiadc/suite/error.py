"""Loss: how many dB the error of a waveform lies over that of a converter with no mismatch."""

import numpy as np
from numpy.typing import ArrayLike

from tiadc.converter import Converter
from tiadc.errors import InputError
from tiadc.signals import Signal
from tiadc.spurs import decibels
from tiadc.support.arrays import Floats

_STEP = 1e-6  # samples: the slope is the difference between two instants this far apart
# The most gain error and delay that is forgiven. With no bound, an output stuck at 0 would have no error.
_FORGIVEN = np.array([0.25, 0.5])
_FEWEST = 16


class Reference:
    """What channel 0 would give at samples `start` to `start + count − 1`, with no noise and no rounding.

    Make one to judge several outputs against the same input. An output is in the input's LSBs, and its
    first value stands for sample `start`, so the core's latency must be taken off first.
    """

    def __init__(self, signal: Signal, converter: Converter, start: int, count: int) -> None:
        if count < _FEWEST:
            raise InputError(f"{count} samples are too few to measure a loss. Give {_FEWEST} or more.")
        seen, late = converter.seen_by(0, signal), converter.skew[0]
        scale = converter.gain[0] * converter.full_scale
        self.count, self.wave = count, seen.at(start, count, [late]) * scale
        self._basis = np.array(
            [self.wave, (seen.at(start, count, [late + _STEP]) * scale - self.wave) / _STEP]
        )
        self._basis -= self._basis.mean(axis=1, keepdims=True)
        self._inverse = np.linalg.pinv(self._basis @ self._basis.T, 1e-12)
        self.floor = converter.noise**2 + 1 / 12  # a matched converter's mean square error

    def error(self, output: ArrayLike) -> Floats:
        """The output less the wave, with the gain, delay and DC level that fit best."""
        if np.shape(output) != self.wave.shape:
            raise InputError(f"the output has shape {np.shape(output)}. Give {self.count} samples in a row.")
        error = np.subtract(output, self.wave)
        error -= error.mean()
        error -= (self._inverse @ (self._basis @ error)).clip(-_FORGIVEN, _FORGIVEN) @ self._basis
        return np.asarray(error)

    def loss(self, output: ArrayLike) -> float:
        error = self.error(output)
        return decibels(float(error @ error) / error.size, self.floor)


def loss(output: ArrayLike, signal: Signal, converter: Converter, start: int = 0) -> float:
    """The loss in dB of `output`, which stands for the samples from `start` on, in the input's LSBs."""
    return Reference(signal, converter, start, np.size(output)).loss(output)
