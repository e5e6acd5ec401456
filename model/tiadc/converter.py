"""A time-interleaved converter with mismatch, jitter, noise and clipping."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from tiadc.errors import InputError
from tiadc.signals import Signal, Tone, aligned_blocks, gaussian, per_sample
from tiadc.support.arrays import Complexes, Floats, Ints

MAX_BITS = 31
MAX_ERROR = 1e12  # far beyond any converter's full scale, and small enough that powers stay finite
_BLOCK = 65536  # small enough to stay in the cache
_PERFECT = {"offset": 0.0, "gain": 1.0, "skew": 0.0, "drift": 0.0, "bandwidth": math.inf, "droop": 0.0}
_UNITS = {
    "offset": "LSB",
    "gain": "a ratio",
    "skew": "samples",
    "drift": "samples a sample",
    "droop": "samples squared",
    "jitter": "samples",
    "noise": "LSB",
}
_JITTER_STREAM, _NOISE_STREAM = (1, 0), (2, 0)


@dataclass(frozen=True)
class Converter:
    """code[n] = clip(round(gain·x(n + skew + drift·n + jitter)·2^(bits−1) + offset + noise)).

    `offset` (LSB), `gain` (a ratio), `skew` (samples, positive is late) and `drift` (change of skew a
    sample) have an entry a channel, and channel 0 takes sample 0. Those left out are perfect; with all
    left out there are two channels. `jitter` (samples) and `noise` (LSB) are the rms of white Gaussians.

    Two more lists make a channel's gain vary with frequency. `bandwidth` is the −3 dB frequency of one pole,
    as a fraction of fs. `droop` scales the gain by 1 − droop·ω², with ω in radians a sample.
    """

    bits: int
    offset: Sequence[float] = ()
    gain: Sequence[float] = ()
    skew: Sequence[float] = ()
    jitter: float = 0.0
    noise: float = 0.0
    seed: int = 0
    drift: Sequence[float] = ()
    bandwidth: Sequence[float] = ()
    droop: Sequence[float] = ()

    def __post_init__(self) -> None:
        if self.bits not in range(2, MAX_BITS + 1):
            raise InputError(f"a converter cannot have {self.bits} bits. Give 2 to {MAX_BITS}.")
        for name in ("jitter", "noise", "seed"):
            if not 0 <= getattr(self, name) < math.inf:
                raise InputError(f"{name} is {getattr(self, name)}. Give a finite number, 0 or more.")
        lists = {name: np.asarray(getattr(self, name), float) for name in _PERFECT}
        channels = max(values.size for values in lists.values()) or 2
        for name, values in lists.items():
            if values.ndim != 1 or not (np.isfinite(values) | (values == _PERFECT[name])).all():
                raise InputError(f"{name} is {values.tolist()}. Give a list with a finite number a channel.")
            if values.size not in (0, channels):
                raise InputError(f"{name} has {values.size} entries for {channels} channels. Give one each.")
            object.__setattr__(self, name, tuple(values.tolist() or [_PERFECT[name]] * channels))
        if min(self.bandwidth) <= 0:
            raise InputError(
                f"bandwidth is {list(self.bandwidth)}. Give frequencies above 0, in units of fs."
            )
        for name in _UNITS:
            if (size := np.abs(getattr(self, name)).max()) > MAX_ERROR:
                raise InputError(f"{name} of {size:g} is too large. Check its unit: {_UNITS[name]}.")

    @classmethod
    def drawn(
        cls, bits: int, channels: int = 2, seed: int = 0, scale: float = 1.0, bandwidth_mismatch: float = 0.0
    ) -> "Converter":
        """A typical converter, with 0.5 LSB of noise. Channel 0 is perfect.

        Each other channel is off, either way, by half to all of: `scale` times 1 % in gain, 0.2 % of the
        range in offset and 0.01 samples in skew; and `bandwidth_mismatch` in the gain at fs/2, as a droop.
        """
        if channels < 1 or seed < 0:
            raise InputError(
                f"cannot draw {channels} channels from seed {seed}. Give 1 or more, and 0 or more."
            )
        random = np.random.default_rng(seed)
        shares = random.uniform(0.5, 1, (4, channels)) * random.choice([-1, 1], (4, channels))
        shares[:, 0] = 0
        most = [0.01 * scale, 0.002 * scale * 2**bits, 0.01 * scale, bandwidth_mismatch / math.pi**2]
        gain, offset, skew, droop = shares * np.c_[most]
        return cls(bits, offset, 1 + gain, skew, noise=0.5, seed=seed, droop=droop / (1 + gain))

    @property
    def channels(self) -> int:
        return len(self.skew)

    @property
    def full_scale(self) -> int:
        """The LSBs in an input of 1."""
        return 1 << (self.bits - 1)

    @property
    def flat(self) -> bool:
        """Whether every channel's gain is the same at all frequencies."""
        return min(self.bandwidth) == math.inf and not any(self.droop)

    def response(self, channel: int, frequency: Floats) -> Complexes:
        """What `bandwidth` and `droop` do to each frequency."""
        pole = 1 + 1j * (frequency / self.bandwidth[channel])
        return np.asarray((1 - self.droop[channel] * (2 * np.pi * frequency) ** 2) / pole)

    def seen_by(self, channel: int, signal: Signal) -> Signal:
        """The signal after that channel's `bandwidth` and `droop`."""
        return signal if self.flat else signal.filtered(partial(self.response, channel))

    def full_scale_tone(self, frequency: float, phase: float = 0.0) -> Tone:
        """A tone one LSB under full scale: the largest that a perfect channel does not clip."""
        return Tone(frequency, 1 - 1 / self.full_scale, phase)

    def sample(self, signal: Signal, count: int, start: int = 0) -> Ints:
        """Signed int32 codes of samples `start` to `start + count − 1`, the same however a run is cut up."""
        codes = np.empty(_checked_count(count), np.int32)
        for _, _, span in aligned_blocks(start, count, _BLOCK):
            level = self.unquantised(signal, span.stop - span.start, start + span.start)
            codes[span] = np.rint(level, out=level).clip(-self.full_scale, self.full_scale - 1, out=level)
        return codes

    def unquantised(self, signal: Signal, count: int, start: int = 0) -> Floats:
        """What the quantiser sees, in LSB: every error but rounding and clipping."""
        wander = self._wander(start, _checked_count(count))
        level = self.seen_by(0, signal).at(start, count, self.skew, wander)
        for channel in range(1, 1 if self.flat else self.channels):
            own = slice((channel - start) % self.channels, None, self.channels)
            level[own] = self.seen_by(channel, signal).at(start, count, [self.skew[channel]], wander)[own]
        level *= per_sample(np.multiply(self.gain, self.full_scale), start, count)
        if any(self.offset):
            level += per_sample(self.offset, start, count)
        if self.noise:
            level += self.noise * gaussian((self.seed, *_NOISE_STREAM), start, count)
        return level

    def ideal(self, signal: Signal, count: int, start: int = 0) -> Floats:
        """Uniform samples with no error at all, in LSB."""
        return signal.at(start, _checked_count(count)) * self.full_scale

    def _wander(self, start: int, count: int) -> Floats | None:
        """The part of the timing error that changes from sample to sample."""
        if not (self.jitter or any(self.drift)):
            return None
        wander = per_sample(self.drift, start, count) * np.arange(start, start + count)
        if self.jitter:
            wander += self.jitter * gaussian((self.seed, *_JITTER_STREAM), start, count)
        return wander


def _checked_count(count: int) -> int:
    if count < 0:
        raise InputError(f"cannot take {count} samples. Give 0 or more.")
    return count
