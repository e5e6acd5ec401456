"""The sequences behind the suite's signals. Frequencies are fractions of fs, and times are in samples.

The random ones never repeat, so a longer run always brings new evidence.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from tiadc.signals import Tone, gaussian, per_sample
from tiadc.suite.waveform import Source, smooth_step
from tiadc.support.arrays import Complexes, Floats, Ints

_WHITE_STREAM = (3, 0)  # apart from the converter's own noise and jitter
_PULSE_SYMBOLS = 32
_RAMP = 64  # samples that a transmitter takes to switch on or off


def _picks(seed: int, first: int, count: int, choices: int) -> Ints:
    """Any span of an endless random sequence of whole numbers below `choices`."""
    words = np.random.PCG64(seed).advance(first % 2**128).random_raw(count)
    return np.asarray(words % np.uint64(choices), np.int64)


def _constellation(seed: int, first: int, count: int, side: int) -> Complexes:
    """Random points of a square of side² points, with a mean power of 1."""
    row, column = np.divmod(_picks(seed, first, count, side * side), side)
    points = (2 * row - side + 1) + 1j * (2 * column - side + 1)
    return np.asarray(points / math.sqrt(2 * (side * side - 1) / 3))


def _slots(start: int, count: int, length: int) -> tuple[int, int, slice]:
    """The first slot of `length` samples that a span touches, how many it touches, and its place in them."""
    first, offset = divmod(start, length)
    return first, -(-(offset + count) // length), slice(offset, offset + count)


def _switched(length: int, ramp: float) -> Floats:
    """An envelope that rises at its start and falls at its end."""
    time = np.arange(length, dtype=float)
    return smooth_step(np.minimum(time, length - time) / ramp)


@dataclass(frozen=True)
class White:
    """Gaussian noise with an rms of 1."""

    seed: int = 0

    def samples(self, start: int, count: int) -> Floats:
        return gaussian((self.seed, *_WHITE_STREAM), start, count)


@dataclass(frozen=True)
class Chirps:
    """A sweep from `low` to `high` that lasts `length` samples, and starts again every `period`."""

    low: float
    high: float
    length: int
    period: int

    @cached_property
    def _one(self) -> Floats:
        time = np.arange(self.length)
        cycles = time * (self.low + (self.high - self.low) * time / (2 * self.length))
        pulse = _switched(self.length, self.length / 20) * np.cos(2 * np.pi * cycles)
        return np.pad(pulse, (0, self.period - self.length))

    def samples(self, start: int, count: int) -> Floats:
        return per_sample(self._one, start, count)


@dataclass(frozen=True)
class Levels:
    """One of `levels` values from −1 to 1, drawn anew every `hold` samples."""

    levels: int
    hold: int
    seed: int = 0

    def samples(self, start: int, count: int) -> Floats:
        first, slots, span = _slots(start, count, self.hold)
        return np.linspace(-1, 1, self.levels)[_picks(self.seed, first, slots, self.levels)].repeat(
            self.hold
        )[span]


@dataclass(frozen=True)
class FrequencyModulation:
    """A carrier that swings by `deviation` either side of `centre`, `rate` times a sample."""

    centre: float
    deviation: float
    rate: float

    def samples(self, start: int, count: int) -> Floats:
        swing = Tone(self.rate, self.deviation / self.rate).at(start, count)
        return np.cos(2 * np.pi * (self.centre * np.arange(start, start + count) % 1) + swing)


@dataclass(frozen=True)
class Qam:
    """Square QAM of side² points with a root-raised-cosine pulse, and an rms of 1."""

    centre: float
    symbol: int  # samples
    roll_off: float
    side: int = 8
    seed: int = 0

    @cached_property
    def _pulse(self) -> Floats:
        """[symbols since its start, sample]."""
        size = _PULSE_SYMBOLS * self.symbol
        rates = np.fft.rfftfreq(size) * self.symbol
        spectrum = np.sqrt(smooth_step(0.5 + (0.5 - rates) / self.roll_off))
        pulse = np.fft.fftshift(np.fft.irfft(spectrum)) * np.kaiser(size + 1, 6)[:-1]
        return np.asarray(pulse * math.sqrt(2 * self.symbol / np.sum(pulse**2))).reshape(_PULSE_SYMBOLS, -1)

    def samples(self, start: int, count: int) -> Floats:
        first, slots, span = _slots(start, count, self.symbol)
        points = _constellation(self.seed, first, slots + _PULSE_SYMBOLS - 1, self.side)
        values = np.zeros(count)
        for part, phase in ((points.real, 0.0), (points.imag, np.pi / 2)):
            baseband = (sliding_window_view(part, _PULSE_SYMBOLS).copy() @ self._pulse[::-1]).ravel()
            values += baseband[span] * Tone(self.centre, phase=phase).at(start, count)
        return values


@dataclass(frozen=True)
class Ofdm:
    """16-QAM on every bin from `low` to `high` of an FFT, with a cyclic prefix, and an rms of 1."""

    low: float
    high: float
    size: int = 2048
    prefix: int = 144
    seed: int = 0

    def samples(self, start: int, count: int) -> Floats:
        first, slots, span = _slots(start, count, self.size + self.prefix)
        low, high = math.ceil(self.low * self.size), math.ceil(self.high * self.size)
        used = high - low
        bins = np.zeros((slots, self.size // 2 + 1), complex)
        bins[:, low:high] = _constellation(self.seed, first * used, slots * used, 4).reshape(slots, used)
        symbols = np.fft.irfft(bins, norm="forward") / math.sqrt(2 * used)
        return np.hstack([symbols[:, self.size - self.prefix :], symbols]).ravel()[span]


@dataclass(frozen=True)
class Hops:
    """A tone that stays on one of `frequencies` for `dwell` samples. With no seed it takes them in turn."""

    frequencies: tuple[float, ...]
    dwell: int
    seed: int | None = None

    @cached_property
    def _tones(self) -> Floats:
        return np.array([Tone(f).at(0, self.dwell) for f in self.frequencies]) * _switched(self.dwell, _RAMP)

    def samples(self, start: int, count: int) -> Floats:
        first, slots, span = _slots(start, count, self.dwell)
        choices = len(self.frequencies)
        in_turn = np.arange(first, first + slots) % choices
        return self._tones[
            in_turn if self.seed is None else _picks(self.seed, first, slots, choices)
        ].ravel()[span]


@dataclass(frozen=True)
class Bursts:
    """The source, scaled in each slot by one of `levels` at random."""

    source: Source
    slot: int
    levels: tuple[float, ...]
    seed: int = 0

    def samples(self, start: int, count: int) -> Floats:
        first, slots, span = _slots(start, count, self.slot)
        levels = np.array(self.levels)[_picks(self.seed, first, slots, len(self.levels))]
        return self.source.samples(start, count) * np.outer(levels, _switched(self.slot, _RAMP)).ravel()[span]
