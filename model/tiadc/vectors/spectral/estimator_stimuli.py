"""Stimuli that last for many of the estimator's rounds. Each function's docstring goes into its manifest."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.random import Generator

from tiadc.runtime.events import Event
from tiadc.signals import Signal, Tone, in_zone
from tiadc.spec import Spec
from tiadc.spec.estimator.plan import HEAVY_CLIPPING_SHIFT, STRETCH_BLOCKS
from tiadc.suite import named
from tiadc.support.arrays import Ints
from tiadc.vectors.core_inputs import core_inputs
from tiadc.vectors.hexfile import Columns
from tiadc.vectors.patterns import varied
from tiadc.vectors.spectral.converters import mismatched_converter, true_loads

RECOVERY_ROUNDS = 14
# `core_rounds` has a round for each scene while rounds are this short. Longer ones get the first few.
SHORT_ROUND_BEATS, FEWEST_SCENES = 8192, 8


def _with_status(spec: Spec, rounds: int) -> int:
    """Samples until the status of the round after these shows."""
    return rounds * spec.estimator.interval + (spec.frame.status_beats + 2) * spec.stream.lanes


def _apart(spec: Spec, rng: Generator) -> list[float]:
    """Four frequencies in separate bands, whose images lie as far as can be from them and from the lines."""
    channels, band = spec.adc.channels, spec.corrector.band
    choices = np.sort(rng.uniform(max(0.5 - band, 0.02), band, (4096, 4)))
    places = np.sort(np.c_[choices, -choices, np.zeros(len(choices))] % (1 / channels))
    gaps = np.diff(places, append=1 / channels).min(axis=1)
    return list(choices[np.argmax(gaps * (np.diff(choices).min(axis=1) > (2 * band - 0.5) / 5))].tolist())


def _recovery(spec: Spec, rng: Generator) -> Columns:
    """Trusted values that are wrong, on four tones: a dispute, the recovery from it, and a lock."""
    converter = replace(mismatched_converter(spec, rng, 0.1), noise=0.5)
    skew = np.add(converter.skew, spec.corrector.skew_range / 2 * (np.arange(converter.channels) % 2))
    offset = np.add(converter.offset, spec.loop.offset_range / 64 * (np.arange(converter.channels) == 1))
    events = true_loads(spec, replace(converter, skew=skew.tolist(), offset=offset.tolist()), 0)
    first, *others = (Tone(in_zone(f, spec.adc.nyquist_zone), 0.2, 7 * f) for f in _apart(spec, rng))
    signal = sum(others, first)
    codes = converter.sample(signal, _with_status(spec, RECOVERY_ROUNDS), spec.adc.first_channel)
    return core_inputs(spec, [codes], [Event(0, "freeze", 0), *events])


class _Script:
    """A round at a time, from one converter."""

    def __init__(self, spec: Spec, rng: Generator) -> None:
        self.spec, self.rng = spec, rng
        self.converter = mismatched_converter(spec, rng, 0.25)
        self.block = spec.estimator.points // STRETCH_BLOCKS
        self.pieces: list[Ints] = []
        self.events = [Event(0, "freeze", 0)]

    def play(self, signal: Signal) -> Ints:
        """Returns the round's codes, which can still be changed."""
        interval = self.spec.estimator.interval
        start = len(self.pieces) * interval + self.spec.adc.first_channel
        self.pieces.append(self.converter.sample(signal, interval, start))
        return self.pieces[-1]

    def tone(self, amplitude: float = 0.8) -> Ints:
        frequency = in_zone(
            self.rng.uniform(0.06, self.spec.corrector.band - 0.01), self.spec.adc.nyquist_zone
        )
        return self.play(Tone(frequency, amplitude, self.rng.uniform(0, 6)))

    def write(self, frame: int, control: str, word: int = 1) -> None:
        """In that frame of the round that was played last."""
        start = (len(self.pieces) - 1) * self.spec.estimator.interval
        self.events.append(Event(start + frame * self.spec.loop.period, control, word))

    def wideband(self) -> None:
        name = self.rng.choice(["carrier", "chirp", "noise to 0.45", "carrier and blocker", "square wave"])
        self.play(named(str(name), self.spec.adc.nyquist_zone))

    def pulses(self) -> None:
        """Each is about twice as lively as the one before.

        One touches a rail, and the last ends the round.
        """
        codes, starts = self.tone(), np.arange(-28, 0, 5) * self.block - self.spec.latency
        envelope = np.zeros(len(codes))
        for start, level in zip(starts, np.cumprod(self.rng.uniform(1.6, 2.6, len(starts))), strict=True):
            envelope[start : start + 2 * self.block] = level
        codes[:] = np.rint(codes * envelope / envelope.max())
        codes[starts[-3]] = self.spec.frame.input.low

    def touching(self, more: int = 0) -> None:
        """Each block has as many beats on a rail as are let through, and `more`."""
        beats = self.tone().reshape(-1, self.block // self.spec.stream.lanes, self.spec.stream.lanes)
        beats[:, : (self.block >> HEAVY_CLIPPING_SHIFT) + more, self.rng.integers(beats.shape[2])] = (
            self.spec.frame.input.high
        )

    def any_codes(self) -> None:
        codes = self.tone()
        codes[:] = varied(self.rng, self.spec.frame.input, len(codes)).clip(
            self.spec.frame.input.low + 1, self.spec.frame.input.high - 1
        )

    def on_a_level(self) -> None:
        self.tone(0.1)[:] += int(self.rng.choice([-1, 1])) * self.spec.frame.input.high * 3 // 4

    def held(self, control: str) -> None:
        self.tone()
        self.write(0, control)
        self.write(2, control, 0)

    def loaded(self, trust: int, frame: int) -> None:
        self.tone()
        self.write(frame, "trust", trust)
        self.events += true_loads(self.spec, self.converter, self.events[-1].sample)
        self.write(frame + 1, "trust", ~trust & self.spec.frame.settings["trust"].word.high)

    def told(self, control: str, word: int, frame: int) -> None:
        self.tone()
        self.write(frame, control, word)


def _rounds(spec: Spec, rng: Generator) -> Columns:
    """A round each of pulses, clipping, silence and other inputs, with every control that the estimator
    has."""
    script, channel = _Script(spec, rng), spec.adc.first_channel
    scenes: list[Callable[[], object]] = [
        script.tone,
        script.pulses,
        script.wideband,
        lambda: script.held("freeze"),
        lambda: script.touching(1),
        lambda: script.loaded(spec.adc.bits, 3),
        lambda: script.told("reacquire", 1, 0),
        script.on_a_level,
        script.touching,
        script.wideband,
        script.tone,
        script.wideband,
        script.tone,
        script.wideband,
        script.tone,
        lambda: script.touching(1),
        lambda: script.held("bypass"),
        lambda: script.tone(0),
        script.pulses,
        script.touching,
        script.any_codes,
        lambda: script.loaded(spec.adc.bits + 5, 0),
        script.tone,
        script.wideband,
        lambda: script.tone(0.01),
        lambda: script.held("bypass"),
        lambda: script.play(Tone(in_zone(0.25, spec.adc.nyquist_zone), 0.5, 1.0)),
        lambda: script.told("first_channel", (channel + 1) % spec.adc.channels, 0),
        script.tone,
        script.pulses,
        script.wideband,
        lambda: script.loaded(3, 1),
        script.wideband,
        script.tone,
    ]
    short = spec.estimator.interval <= SHORT_ROUND_BEATS * spec.stream.lanes
    for scene in scenes if short else scenes[:FEWEST_SCENES]:
        scene()
    return core_inputs(spec, [*script.pieces, np.zeros(_with_status(spec, 1), np.int64)], script.events)


STIMULI = {"core_recovery": _recovery, "core_rounds": _rounds}
