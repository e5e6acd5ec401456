"""Words and waveforms that stimuli are made from."""

from collections.abc import Iterable

import numpy as np
from numpy.random import Generator

from tiadc.fixed import Format
from tiadc.support.arrays import Ints

_CHOICES = 8192


def varied(rng: Generator, word: Format, *shape: int) -> Ints:
    """Words of every size: uniform ones, ones of any length, and the ends of the range."""
    uniform = rng.integers(word.low, word.high, shape, endpoint=True)
    shorter = uniform >> rng.integers(0, word.bits, shape)
    ends = rng.choice([word.low, word.high], shape)
    kind = rng.random(shape)
    return np.where(kind < 0.5, uniform, np.where(kind < 0.9, shorter, ends)).clip(word.low, word.high)


def terraced(rng: Generator, word: Format, *shape: int) -> Ints:
    """Words within 1 of a few round numbers. Sums of their products crowd around the points at which
    rounding changes, where an error in a product's lowest bit shows."""
    round_numbers = rng.integers(-2, 3, shape) << max(word.bits - 3, 0)
    return np.asarray((round_numbers + rng.integers(-1, 2, shape)).clip(word.low, word.high))


def chance(rng: Generator, probability: float, count: int) -> Ints:
    return (rng.random(count) < probability).astype(np.int64)


def worst_case(taps: Iterable[tuple[int, int]], word: Format) -> Ints:
    """Full-scale samples that take Σ weight·x[n − lag] to its highest and its lowest, at even and odd n."""
    weights = dict(taps)
    length = max(weights, default=0) + 1 | 1
    positive = np.array([weights.get(lag, 0) >= 0 for lag in reversed(range(length))])
    return np.where(np.concatenate([positive, positive, ~positive, ~positive]), word.high, word.low)


def on_rounding_edges(
    rng: Generator, taps: Iterable[tuple[int, int]], shift: int, word: Format, count: int
) -> Ints:
    """Half-scale samples that put Σ weight·x[n − lag] on either side of a step in its rounding."""
    (newest, leading), *others = sorted(taps)
    lags, weights = np.array(others, np.int64).reshape(-1, 2).T
    start = int(max(lags, default=0))
    samples = np.zeros(start + count, np.int64)
    choices = rng.integers(word.low >> 1, word.high >> 1, _CHOICES, endpoint=True)
    residues = leading * choices % (1 << shift)
    order = np.argsort(residues, kind="stable")
    choices, residues = choices[order], residues[order]
    for at, under in enumerate(chance(rng, 0.5, count), start):
        edge = ((1 << shift >> 1) - weights @ samples[at + newest - lags]) % (1 << shift)
        samples[at] = choices[(np.searchsorted(residues, edge) - under) % _CHOICES]
    return samples[start:]


def rails(word: Format, length: int) -> Ints:
    """Each rail, then square waves at fs/2, fs/4 and fs/6, for `length` samples each."""
    time = np.arange(length)
    waves = [time < 0, time >= 0, time % 2 == 0, time % 2 == 1, time % 4 < 2, time % 6 < 3]
    return np.where(np.concatenate(waves), word.high, word.low)


def in_beats(pieces: Iterable[Ints], lanes: int, multiple: int = 0) -> Ints:
    """One stream as [beat, lane], padded with zeros to whole beats, or to a `multiple` of samples."""
    stream = np.concatenate(list(pieces)).astype(np.int64)
    return np.pad(stream, (0, -len(stream) % (multiple or lanes))).reshape(-1, lanes)
