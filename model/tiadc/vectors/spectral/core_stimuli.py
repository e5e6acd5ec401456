"""Stimuli for a whole core. Each function's docstring goes into its set's manifest."""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator

from tiadc.converter import Converter
from tiadc.runtime.events import Event
from tiadc.signals import Tone, in_zone
from tiadc.spec import Spec
from tiadc.support.arrays import Ints
from tiadc.vectors.core_inputs import core_inputs, random_events, scramble_idle_controls
from tiadc.vectors.hexfile import Columns
from tiadc.vectors.patterns import in_beats, rails, terraced, varied, worst_case
from tiadc.vectors.spectral import estimator_stimuli
from tiadc.vectors.spectral.converters import mismatched_converter, true_loads

LEAST_BEATS = 400
FRAMES = 6


def _samples(spec: Spec, frames: int) -> int:
    """At least this many frames, and a whole number of them."""
    return max(frames, -(-LEAST_BEATS // spec.frame_beats)) * spec.loop.period


def _flush(spec: Spec) -> Ints:
    """Enough for the last sample to come out, and for one more frame's status to show."""
    frames = -(-spec.latency // spec.loop.period)
    return np.zeros(frames * spec.loop.period + (spec.frame.status_beats + 2) * spec.stream.lanes, np.int64)


def _tone_codes(spec: Spec, converter: Converter, frequency: float, samples: int) -> Ints:
    tone = Tone(in_zone(frequency, spec.adc.nyquist_zone), 0.85, 1.0)
    return converter.sample(tone, samples, spec.adc.first_channel)


def _tone(spec: Spec, rng: Generator) -> Columns:
    """A mismatched tone: first with the estimates as at reset, then with the true ones loaded."""
    converter, samples = mismatched_converter(spec, rng, spec.corrector.rated_share), _samples(spec, 3)
    events = true_loads(spec, converter, samples // 3)
    return core_inputs(spec, [_tone_codes(spec, converter, 0.1371, samples)], events)


def _controls(spec: Spec, rng: Generator) -> Columns:
    """Writes to every control, in and between frames."""
    samples, converter = _samples(spec, FRAMES), mismatched_converter(spec, rng, 0.5)
    events = random_events(spec, rng, samples, 2 * (len(spec.frame.controls) + len(spec.frame.strobes)))
    events += [Event(samples, "bypass", 0), Event(samples, "clear")]
    # Last, loads that turn every bit over: one just in time for a frame, and one a beat too late.
    for name, quantity in spec.frame.estimates.items():
        words = rng.integers(quantity.word.high + 1, size=spec.adc.channels - 1)
        events.append(Event(samples, name, tuple(words.tolist())))
        events.append(Event(samples + spec.stream.lanes, name, tuple((~words).tolist())))
    codes = _tone_codes(spec, converter, 0.3817, samples + len(_flush(spec)))
    return scramble_idle_controls(spec, rng, core_inputs(spec, [codes], events))


def _extremes(spec: Spec, rng: Generator) -> Columns:
    """Worst-case patterns with the estimates at and past both ends of their ranges, and then a clear."""
    source, period = spec.frame.input, spec.loop.period
    ends = (spec.cascade.stages[0], spec.cascade.stages[-1])
    patterns = [worst_case(each.taps(stage.delay), source) for stage in ends for each in stage.filters]
    worst = in_beats([*patterns, rails(source, 48)], period).ravel()
    events = []
    for index, signs in enumerate(([1], [0], [0, 1, 1])):
        for name, quantity in spec.frame.estimates.items():
            word = quantity.word.full
            words = np.where(np.resize(signs, spec.adc.channels - 1), word.high, word.low)
            events.append(Event(index * len(worst), name, tuple(words.tolist())))
    calm = 3 * len(worst)
    events += [Event(calm, name, (0,) * (spec.adc.channels - 1)) for name in spec.frame.estimates]
    events.append(Event(calm + (-(-spec.latency // period) + 1) * period, "clear"))
    return core_inputs(spec, [np.tile(worst, 3), np.zeros(period, np.int64), _flush(spec)], events)


def _channels(spec: Spec, rng: Generator) -> Columns:
    """Codes of every size, with other words in each frame, and each bit of the first channel set in turn."""
    channels, period = spec.adc.channels, spec.loop.period
    firsts = [*(1 << bit for bit in range(channels.bit_length() - 1)), channels - 1, 0]
    pieces, events = [], []
    for frame in range(_samples(spec, len(firsts)) // period):
        draw = terraced if frame % 3 == 2 else varied
        pieces.append(draw(rng, spec.frame.input, period))
        events.append(Event(frame * period, "first_channel", firsts[frame % len(firsts)]))
        for name, quantity in spec.frame.estimates.items():
            events.append(Event(frame * period, name, tuple(draw(rng, quantity.word, channels - 1).tolist())))
    return core_inputs(spec, [*pieces, np.zeros(spec.latency, np.int64)], events)


def core_stimuli(spec: Spec) -> dict[str, Callable[[Spec, Generator], Columns]]:
    return {
        "core_tone": _tone,
        "core_controls": _controls,
        "core_extremes": _extremes,
        "core_channels": _channels,
        **(estimator_stimuli.STIMULI if spec.loop.estimator == "spectral" else {}),
    }
