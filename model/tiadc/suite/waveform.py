"""Turns a sequence of samples into a signal that has a value at every instant."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Protocol

import numpy as np
from scipy import fft
from scipy.special import ndtr

from tiadc.signals import Response, Signal, aligned_blocks, taylor
from tiadc.support.arrays import Complexes, Floats

TOP = 0.45  # no signal of the suite has anything above this
_FADE = 0.03
_HOP, _MARGIN = 65536, 4096  # a block keeps a hop, and drops a margin at each end for the filters to settle
_EDGE = 1.1 / _MARGIN  # a Gaussian edge of this width has settled to 1e-10 within the margin


class Source(Protocol):
    """An endless sequence, of which any span can be had. It is hashable, so that blocks can be reused."""

    def samples(self, start: int, count: int) -> Floats: ...

    def __hash__(self) -> int: ...


@dataclass(frozen=True)
class Band:
    """A pass band whose edges fall within 0.002 fs."""

    low: float
    high: float

    def gain(self, frequency: Floats) -> Floats:
        rise = ndtr((frequency - self.low) / _EDGE - 3) if self.low else 1.0
        return np.asarray(rise * ndtr((self.high - frequency) / _EDGE - 3))


def fade(frequency: Floats) -> Floats:
    """The gain of an anti-alias filter that is flat to 0.42 fs and shut from 0.45."""
    return smooth_step((TOP - frequency) / _FADE)


def smooth_step(position: Floats) -> Floats:
    """0 up to position 0, 1 from position 1, and half a cosine between."""
    return np.asarray(0.5 - 0.5 * np.cos(np.pi * np.clip(position, 0, 1)))


@dataclass(frozen=True)
class Waveform(Signal):
    """`scale` times the source, through `bands`, or with none through the anti-alias filter.

    In a higher Nyquist zone it is the signal of that zone which has the same samples, less what lies
    within 0.002 fs of DC. Sampling costs two FFTs a block, for any number of channels.
    """

    source: Source
    scale: float = 1.0
    bands: tuple[Band, ...] = ()
    zone: int = 1
    responses: tuple[Response, ...] = ()

    def at(
        self, start: int, count: int, skew: Sequence[float] = (0,), wander: Floats | None = None
    ) -> Floats:
        channels = len(skew)
        hop, margin = (math.ceil(length / (2 * channels)) * 2 * channels for length in (_HOP, _MARGIN))
        size = hop + 2 * margin
        frequency = _true_frequencies(size, self.zone)
        gain: Floats | Complexes = self.scale * _gains(self.bands, size, self.zone)
        for response in self.responses:
            gain = gain * response(frequency)
        turns = _turns(tuple(skew), size, self.zone)

        values = np.empty(count)
        for block, inside, outside in aligned_blocks(start, count, hop):
            kept = slice(margin + inside.start, margin + inside.stop)
            spectrum = _spectrum(self.source, block * hop - margin, size) * gain
            values[outside] = _interleaved(spectrum, turns)[kept]
            if wander is not None:
                for term, weight in taylor(spectrum, 2 * np.pi * frequency, wander[outside], self.zone / 2):
                    values[outside] += _interleaved(term, turns)[kept] * weight
        return values

    def filtered(self, response: Response) -> Signal:
        return replace(self, responses=(*self.responses, response))


@lru_cache(maxsize=4)
def _spectrum(source: Source, first: int, size: int) -> Complexes:
    return np.asarray(fft.rfft(source.samples(first, size)))


def _true_frequencies(size: int, zone: int) -> Floats:
    """The frequency in `zone` that each bin of a real FFT stands for. An even zone's are negative."""
    return np.fft.rfftfreq(size) + (zone // 2 if zone % 2 else -(zone // 2))


@lru_cache(maxsize=8)
def _gains(bands: tuple[Band, ...], size: int, zone: int) -> Floats:
    bins = np.fft.rfftfreq(size)
    gain = np.sum([band.gain(bins) for band in bands], axis=0) if bands else fade(bins)
    # Above zone 1 the true frequency jumps at DC, and no filter of finite length can follow a jump.
    return np.asarray(gain if zone == 1 else gain * ndtr(bins / _EDGE - 6))


def _aliases(spectrum: Complexes, channels: int) -> Complexes:
    """[alias, bin]: the bins of a real FFT, grouped by where they land in one channel's samples."""
    whole = np.concatenate([spectrum, spectrum[-2:0:-1].conj()]).reshape(channels, -1)
    return whole[:, : whole.shape[1] // 2 + 1]


@lru_cache(maxsize=4)
def _turns(skew: tuple[float, ...], size: int, zone: int) -> Complexes:
    """[channel, alias, bin]: the phase that moves each channel's first instant to time 0."""
    frequency, channels = _true_frequencies(size, zone), len(skew)
    turns = [np.exp(2j * np.pi * frequency * (channel + late)) for channel, late in enumerate(skew)]
    return np.array([_aliases(turn, channels) for turn in turns]) / channels


def _interleaved(spectrum: Complexes, turns: Complexes) -> Floats:
    """Each channel's samples come from one short inverse FFT of its aliased spectrum."""
    folded = np.einsum("cab,ab->cb", turns, _aliases(spectrum, len(turns)))
    return np.asarray(fft.irfft(folded).T.ravel())
