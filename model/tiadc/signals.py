"""Continuous-time test signals. Time is in samples, frequency a fraction of fs, and full scale is ±1."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property

import numpy as np

from tiadc.errors import InputError
from tiadc.support.arrays import Complexes, Floats, Ints

_TURN = 2**64
_TONE_TABLE = 128
_RANDOM_BLOCK = 8192
_NARROWEST_BAND = 0.001
_TAYLOR_TOLERANCE = 1e-10
_TAYLOR_REACH = 15.0  # radians; beyond this the series loses its accuracy to cancellation

# A real filter's gain at each frequency, which may be negative or beyond fs/2.
Response = Callable[[Floats], Complexes | Floats | float]


class Signal(ABC):
    """A function of time. Signals add with `+` and `sum`."""

    @abstractmethod
    def at(
        self, start: int, count: int, skew: Sequence[float] = (0,), wander: Floats | None = None
    ) -> Floats:
        """Values at the instants n + skew[n mod len(skew)] + wander[n − start], for `count` n from `start`.

        A value depends on its instant alone, to the last bit, and not on `start` or `count`.
        """

    def filtered(self, response: Response) -> "Signal":
        """The signal after an analogue filter that settles within some thousands of samples."""
        raise InputError(
            f"{type(self).__name__} cannot pass through a filter. Give it a method `filtered`, or sample it "
            "with no bandwidth and no droop."
        )

    def __add__(self, other: "Signal") -> "Signal":
        return Sum((self, other)) if isinstance(other, Signal) else NotImplemented

    def __radd__(self, other: int) -> "Signal":
        return self if other == 0 else NotImplemented


@dataclass(frozen=True)
class Sum(Signal):
    """Several signals at once."""

    parts: tuple[Signal, ...]

    def at(
        self, start: int, count: int, skew: Sequence[float] = (0,), wander: Floats | None = None
    ) -> Floats:
        return sum((part.at(start, count, skew, wander) for part in self.parts), np.zeros(count))

    def filtered(self, response: Response) -> Signal:
        return Sum(tuple(part.filtered(response) for part in self.parts))


@dataclass(frozen=True)
class Tone(Signal):
    """amplitude·cos(2π·frequency·t + phase), in any Nyquist zone."""

    frequency: float
    amplitude: float = 1.0
    phase: float = 0.0

    def __post_init__(self) -> None:
        if not all(map(math.isfinite, (self.frequency, self.amplitude, self.phase))):
            raise InputError(f"{self} cannot be sampled. Give finite numbers.")

    def at(
        self, start: int, count: int, skew: Sequence[float] = (0,), wander: Floats | None = None
    ) -> Floats:
        omega = 2 * math.pi * self.frequency
        if wander is not None:
            delay = per_sample(skew, start, count) + wander
            angle = self._angle(np.arange(start, start + count)) + omega * delay + self.phase
            return self.amplitude * np.cos(angle)
        # cos(a + b) from two short tables is several times quicker than a cosine a sample.
        width = _TONE_TABLE * len(skew)
        rows = self._angle(np.arange(start // width, -(-(start + count) // width)) * width) + self.phase
        columns = self._angle(np.arange(width)) + omega * per_sample(skew, 0, width)
        values = np.outer(self.amplitude * np.cos(rows), np.cos(columns))
        values -= np.outer(self.amplitude * np.sin(rows), np.sin(columns))
        return values.ravel()[start % width :][:count]

    def filtered(self, response: Response) -> "Tone":
        gain = complex(np.ravel(response(np.array([self.frequency])))[0])
        return Tone(self.frequency, self.amplitude * abs(gain), self.phase + float(np.angle(gain)))

    def _angle(self, index: Ints) -> Floats:
        """2π·frequency·index in ±π. Whole turns overflow out of the integers, so no precision is lost."""
        step = np.uint64(round(Fraction(float(self.frequency)) * _TURN) % _TURN)
        return (index.astype(np.uint64) * step).view(np.int64) * (2 * math.pi / _TURN)


@dataclass(frozen=True)
class Noise(Signal):
    """Gaussian noise, flat from `low` to `high`, with nothing outside. It never repeats.

    It rolls off within 0.002 fs inside each edge, and on each side of a multiple of fs/2.
    """

    rms: float
    low: float = 0.0
    high: float = 0.45
    seed: int = 0
    responses: tuple[Response, ...] = field(default=(), repr=False, kw_only=True)

    def __post_init__(self) -> None:
        if not (0 <= self.rms < math.inf and self.seed >= 0):
            raise InputError(f"{self} cannot be sampled. Give an rms and a seed of 0 or more.")
        if not (self.low >= 0 and _NARROWEST_BAND * (1 - 1e-9) <= self.high - self.low < math.inf):
            raise InputError(
                f"{self} has no band. Give 0 ≤ low, and high at least {_NARROWEST_BAND} above it."
            )

    def at(
        self, start: int, count: int, skew: Sequence[float] = (0,), wander: Floats | None = None
    ) -> Floats:
        values = np.zeros(count)
        for block, inside, outside in aligned_blocks(start, count, self._hop):
            kept = slice(self._margin + inside.start, self._margin + inside.stop)
            for zone, omega, gain in self._filters:
                first = block * self._hop - self._margin
                white = gaussian((self.seed, 0, zone), first, self._hop + 2 * self._margin)
                shaped = np.fft.rfft(white) * gain
                for response in self.responses:
                    shaped *= response(omega / (2 * math.pi))
                for channel, delay in enumerate(skew):
                    own = slice((channel - start - outside.start) % len(skew), None, len(skew))
                    delayed = shaped * np.exp(1j * omega * delay) if delay else shaped
                    values[outside][own] += np.fft.irfft(delayed)[kept][own]
                    if wander is not None:
                        for term, weight in taylor(delayed, omega, wander[outside][own], self.high):
                            values[outside][own] += np.fft.irfft(term)[kept][own] * weight
        return values

    def filtered(self, response: Response) -> Signal:
        return replace(self, responses=(*self.responses, response))

    @property
    def _margin(self) -> int:
        """Half the length of the shaping filter: a narrow band needs sharp edges."""
        return max(_RANDOM_BLOCK, 1 << math.ceil(math.log2(64 / (self.high - self.low))))

    @property
    def _hop(self) -> int:
        return 8 * self._margin

    @cached_property
    def _filters(self) -> list[tuple[int, Floats, Floats]]:
        """For each Nyquist zone in the band: the true frequency of each FFT bin, and its gain."""
        from scipy.special import ndtr

        # Gaussian edges die away fast in time too, so blocks join with no seam.
        sigma = 1.1 / self._margin
        bins = np.fft.rfftfreq(self._hop + 2 * self._margin)
        filters = []
        for zone in range(math.floor(2 * self.low), math.ceil(2 * self.high)):
            frequency = bins - (zone + 1) // 2 if zone % 2 else bins + zone // 2
            low, high = max(self.low, zone / 2), min(self.high, (zone + 1) / 2)
            gain = ndtr((abs(frequency) - low) / sigma - 6.5) * ndtr((high - abs(frequency)) / sigma - 6.5)
            filters.append((zone, 2 * math.pi * frequency, gain))
        power = sum(np.sum(gain**2) for _, _, gain in filters) / (bins.size - 1)
        return [(zone, omega, gain * (self.rms / math.sqrt(power))) for zone, omega, gain in filters]


def taylor(
    spectrum: Complexes, omega: Floats, wander: Floats, highest: float
) -> Iterator[tuple[Complexes, Floats]]:
    """The series in `wander` of a signal that ends at `highest`: each derivative's spectrum, and its weights.

    Each sample stops by itself, so its neighbours cannot change its value.
    """
    top = 2 * math.pi * highest
    if np.abs(wander).max(initial=0) * top > _TAYLOR_REACH:
        raise InputError(
            f"jitter and drift move a sample by over {_TAYLOR_REACH / top:.3g} samples, too far for "
            f"noise up to {highest} fs. Lower them, or shorten the run."
        )
    order, weight = 1, wander
    while (needed := np.abs(weight) * top**order > _TAYLOR_TOLERANCE).any():
        spectrum = spectrum * (1j * omega)
        yield spectrum, weight * needed
        order += 1
        weight = weight * wander / order


def coherent_frequency(frequency: float, samples: int) -> float:
    """The odd FFT bin nearest `frequency`, in the same Nyquist zone, as a fraction of fs."""
    if samples < 4 or not 0 <= frequency < math.inf:
        raise InputError(f"no bin of {samples} samples is near {frequency} fs. Give 4 or more, and f ≥ 0.")
    nearest = 2 * math.floor(frequency * samples / 2) + 1
    zone = max(math.ceil(2 * frequency), 1)
    if 2 * nearest >= zone * samples:
        nearest -= 2
    elif 2 * nearest <= (zone - 1) * samples:
        nearest += 2
    return nearest / samples


def alias(frequency: float) -> float:
    """Where `frequency` appears after sampling, from 0 to 0.5."""
    return abs(frequency - round(frequency))


def in_zone(frequency: float, zone: int) -> float:
    """The frequency in Nyquist zone `zone` that has the same alias as `frequency`."""
    if zone < 1:
        raise InputError(f"there is no Nyquist zone {zone}. Zone 1 is 0 to fs/2.")
    return zone // 2 + (alias(frequency) if zone % 2 else -alias(frequency))


def per_sample(per_channel: Sequence[float] | Floats, start: int, count: int) -> Floats:
    """Each channel's value at each of its samples."""
    channels = len(per_channel)
    return np.tile(np.asarray(per_channel, float), count // channels + 2)[start % channels :][:count]


def aligned_blocks(start: int, count: int, size: int) -> Iterator[tuple[int, slice, slice]]:
    """Cut a span at multiples of `size`: each block's number, its part in the span, and where that lies."""
    for block in range(start // size, -(-(start + count) // size)):
        origin = block * size
        first, last = max(start, origin), min(start + count, origin + size)
        yield block, slice(first - origin, last - origin), slice(first - start, last - start)


def gaussian(key: tuple[int, ...], start: int, count: int) -> Floats:
    """Any span of the endless sequence of unit normal numbers that `key` names."""
    values = np.empty(count)
    for block, inside, outside in aligned_blocks(start, count, _RANDOM_BLOCK):
        generator = np.random.default_rng([*key, block % _TURN])
        values[outside] = generator.standard_normal(inside.stop)[inside]
    return values
