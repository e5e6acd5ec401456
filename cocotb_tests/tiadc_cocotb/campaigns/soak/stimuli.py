"""Endless stimuli for the core, in pieces of bounded length."""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from tiadc.converter import Converter
from tiadc.errors import InputError
from tiadc.runtime.events import Event
from tiadc.signals import Noise, Signal, Tone, coherent_frequency, in_zone
from tiadc.spec import Spec
from tiadc.suite import SIGNALS, named
from tiadc.support.arrays import Ints
from tiadc.vectors.core_inputs import core_inputs, random_events
from tiadc.vectors.hexfile import Columns
from tiadc.vectors.patterns import varied
from tiadc.vectors.spectral.converters import mismatched_converter

LONGEST_PIECE = 1 << 18  # samples
RECORD = 1 << 16  # a steady tone repeats after this many samples
SHORTEST_ERA = 64  # frames, which is enough to lock
ERA_DOUBLINGS = 9  # the longest then takes fast acquisition through its last gear
ERA_ROUNDS = (20, 40)  # of the spectral estimator: enough to dispute a lock, recover, and lock again


class Piece(NamedTuple):
    reset: bool  # first
    inputs: Columns


def steady(spec: Spec, frequency: float, skew: float) -> Iterator[Piece]:
    """A tone one LSB under full scale, on the nearest odd bin, with no control written.

    The only mismatch is this skew, on every odd channel.
    """
    if not (0 < frequency < np.inf and abs(skew) < 1):
        raise InputError(
            f"a steady tone cannot have frequency {frequency} and skew {skew}. "
            "Give a positive fraction of fs, and a fraction of a sample."
        )
    converter = Converter(spec.adc.bits, skew=(0, skew) * (spec.adc.channels // 2))
    codes = converter.sample(converter.full_scale_tone(coherent_frequency(frequency, RECORD)), RECORD)
    return itertools.repeat(Piece(False, core_inputs(spec, [codes], [])))


def eventful(spec: Spec, seed: int) -> Iterator[Piece]:
    """Eras of one mismatch and one signal. Some start with a reset.

    A calm era lets the loops lock, and the next one's mismatch makes them acquire again. The others are
    broken by input that the guard must hold on, and by writes to every control.
    """
    eras = _eras_of_rounds if spec.loop.estimator == "spectral" else _eras_of_frames
    return eras(spec, np.random.default_rng(seed))


def _whole(spec: Spec, samples: float) -> int:
    """A piece of about this length, in whole beats and whole turns of the channels."""
    unit = max(spec.stream.lanes, spec.adc.channels)
    return int(min(samples, LONGEST_PIECE)) // unit * unit


def _mishap_events(spec: Spec, rng: Generator, samples: int) -> list[Event]:
    return random_events(spec, rng, samples, len(spec.frame.controls) + len(spec.frame.strobes))


def _eras_of_rounds(spec: Spec, rng: Generator) -> Iterator[Piece]:
    """For the spectral estimator. Every other era keeps the converter, so that a lock meets every signal.

    An era plays one record from many starting points, since making samples costs more than checking them.
    """
    interval, channels = spec.estimator.interval, spec.adc.channels
    for era in itertools.count():
        calm, reset = era % 3 != 2, era % 7 == 6
        if era % 2 == 0:
            converter = mismatched_converter(spec, rng, rng.choice([0.1, 0.3, 1.2], p=[0.3, 0.6, 0.1]))
        name = "four carriers" if era % 4 == 0 else str(rng.choice(list(SIGNALS)))
        record = converter.sample(named(name, spec.adc.nyquist_zone), 2 * LONGEST_PIECE)
        left, events = interval * rng.uniform(*ERA_ROUNDS), _resume(spec, rng)
        while left > 0:
            samples = _whole(spec, interval * 2 ** rng.uniform(-2, 1))
            mishap = "none" if calm else rng.choice(["none", "input", "controls"], p=[0.6, 0.2, 0.2])
            codes = record[channels * rng.integers(LONGEST_PIECE // channels) :][:samples]
            if mishap == "input":
                codes = _bad_input(spec, rng, converter, samples)
            if mishap == "controls":
                events += _mishap_events(spec, rng, samples)
            yield Piece(reset, core_inputs(spec, [codes], events))
            left, reset, events = left - samples, False, _resume(spec, rng) if mishap == "controls" else []


def _eras_of_frames(spec: Spec, rng: Generator) -> Iterator[Piece]:
    period = spec.loop.period
    for era in itertools.count():
        calm, reset = era % 3 != 2, era % 7 == 6
        converter, signal = _converter(spec, rng), _signal(spec, rng, wideband=era % 5 == 4)
        length = SHORTEST_ERA * period * 2 ** rng.uniform(0, min(era / 4, ERA_DOUBLINGS))
        position, events = 0, _resume(spec, rng) + _loads(spec, rng)
        while position < length:
            samples = _whole(spec, length if calm else period * 2 ** rng.uniform(0, 5))
            mishap = None if calm else rng.choice(["none", "input", "controls"])
            if mishap == "input":
                codes = _bad_input(spec, rng, converter, samples)
            else:
                codes = converter.sample(signal, samples, position)
            if mishap == "controls":
                events += _mishap_events(spec, rng, samples)
            yield Piece(reset and not position, core_inputs(spec, [codes], events))
            position, events = position + samples, _resume(spec, rng) if mishap == "controls" else []


def _resume(spec: Spec, rng: Generator) -> list[Event]:
    """Takes back whatever stops the loop. A fixed µ is drawn from those that converge within an era."""
    words = {name: setting.reset for name, setting in spec.frame.settings.items()} | {"freeze": 0}
    if "first_channel" in words:
        words["first_channel"] = 0
    if "mu_shift" in words:
        quick = min(3 + spec.loop.delay.bit_length() + int(rng.integers(4)), spec.loop.mu_shift)
        words["mu_shift"] = spec.loop.mu_shift if spec.loop.acquisition == "fast" else quick
    return [Event(0, name, word) for name, word in words.items()]


def _loads(spec: Spec, rng: Generator) -> list[Event]:
    """A core with no estimator would otherwise spend its calm eras correcting nothing."""
    estimates = spec.frame.estimates if spec.loop.estimator == "none" else {}
    words = {name: varied(rng, each.word, len(each.initial)).tolist() for name, each in estimates.items()}
    return [Event(0, name, tuple(row)) for name, row in words.items()]


def _converter(spec: Spec, rng: Generator) -> Converter:
    """Now and then a mismatch lies beyond its range, and drives the estimate to its end."""
    loop, shape = spec.loop, (3, spec.adc.channels - 1)
    offset, gain, skew = rng.uniform(-0.7, 0.7, shape) * rng.choice([1, 2], (3, 1), p=[0.9, 0.1])
    return Converter(
        spec.adc.bits,
        offset=(0, *(offset * loop.offset_range * loop.offset)),
        gain=(1, *(1 + gain * loop.gain_range * loop.gain)),
        skew=(0, *(skew * spec.corrector.skew_range)),
        noise=0.3,
        seed=int(rng.integers(2**31)),
    )


def _signal(spec: Spec, rng: Generator, wideband: bool) -> Signal:
    if wideband:
        return Noise(rng.uniform(0.05, 0.25), seed=int(rng.integers(2**31)))
    frequency = in_zone(0.25 + rng.choice([-1, 1]) * rng.uniform(0.04, 0.2), spec.adc.nyquist_zone)
    return Tone(frequency, rng.uniform(0.1, 0.9), rng.uniform(0, 2 * np.pi))


def _bad_input(spec: Spec, rng: Generator, converter: Converter, samples: int) -> Ints:
    """Silence, a level near the guard's threshold, clipping, a tone at fs/4, or any codes at all."""
    faint = (
        (spec.guard.threshold if spec.family == "chopper" else 1)
        * rng.uniform(0.3, 1.5)
        / converter.full_scale
    )
    tones = [Tone(0.1, 0), Tone(0.1251, faint), Tone(0.1371, rng.uniform(1, 3)), Tone(0.25, 0.7, 1)]
    choice = rng.integers(len(tones) + 1)
    if choice == len(tones):
        return varied(rng, spec.frame.input, samples)
    return converter.sample(tones[choice], samples)
