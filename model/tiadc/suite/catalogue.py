"""The suite's signals by name, in groups by what a blind estimator can learn from them."""

import math
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from tiadc.errors import InputError
from tiadc.signals import Signal, Sum, Tone, in_zone
from tiadc.suite import sources
from tiadc.suite.waveform import TOP, Band, Waveform, fade

PEAK = 0.85


def tone(frequency: float, amplitude: float = PEAK, phase: float = 0.7) -> Tone:
    return Tone(frequency, amplitude, phase)


def carriers(*edges: tuple[float, float], rms: float = 0.15, seed: int = 1) -> Waveform:
    """Gaussian noise of one density in each band, as a busy digital carrier looks."""
    bands = tuple(Band(low, high) for low, high in edges)
    frequencies = np.linspace(0, 0.5, 4097)
    passed = np.mean(np.sum([band.gain(frequencies) for band in bands], axis=0) ** 2)
    return Waveform(sources.White(seed), rms / math.sqrt(passed), bands)


def comb(spacing: float, lines: Iterable[tuple[int, float, float]]) -> Signal:
    """Harmonics of `spacing`, each given as its number, amplitude and phase, with the suite's peak."""
    numbers, amplitudes, phases = np.array(list(lines)).T
    amplitudes = amplitudes * fade(numbers * spacing)
    samples = np.cos(np.outer(2 * np.pi * spacing * np.arange(1024), numbers) + phases) @ amplitudes
    amplitudes *= PEAK / np.abs(samples).max()
    return Sum(tuple(map(Tone, (numbers * spacing).tolist(), amplitudes.tolist(), phases.tolist())))


def square(frequency: float) -> Signal:
    odd = range(1, math.ceil(TOP / frequency), 2)
    return comb(frequency, ((number, 1 / number, 0.3 * number - math.pi / 2) for number in odd))


def stepped_tone(dwell: int, steps: int = 9) -> Signal:
    """A tone that climbs the band in steps, as a generator would to train a core. It avoids every k/32."""
    places = np.floor(np.linspace(0.02, 0.41, steps) * 32) / 32 + 0.0119
    return Waveform(sources.Hops(tuple(places.tolist()), dwell), PEAK)


# Somewhere an image falls on a much quieter band, so the mismatch can be learnt.
REVEALING: dict[str, Signal] = {
    "low tone": tone(0.0313),
    "high tone": tone(0.4471),
    "tone near fs/4": tone(0.2441),
    "tone at -45 dBFS": tone(0.1731, 0.0056),
    "two tones": tone(0.1513, 0.42) + tone(0.1579, 0.42),
    "carrier": carriers((0.14, 0.22)),
    "carrier beside fs/4": carriers((0.23, 0.32)),
    "four carriers": carriers((0.04, 0.075), (0.14, 0.175), (0.29, 0.325), (0.38, 0.415)),
    "carrier and blocker": carriers((0.30, 0.34), rms=0.01) + tone(0.1813, 0.7),
    "noise to 0.45": carriers((0, TOP)),
    "chirp": Waveform(sources.Chirps(0.02, 0.42, 40000, 40000), PEAK),
    "radar, 1 % duty": Waveform(sources.Chirps(0.29, 0.35, 500, 50001), PEAK),
    "FM": Waveform(sources.FrequencyModulation(0.1617, 0.02, 0.00037), PEAK),
    "square wave": square(0.01093),
}
# These revealing signals cover a line of the offsets or leave few quiet bins, and so take longer.
SLOW = ("carrier beside fs/4", "carrier and blocker", "noise to 0.45")

# What radios send. These reveal the mismatch too.
MODULATED: dict[str, Signal] = {
    "OFDM": Waveform(sources.Ofdm(0.282, 0.358), 0.15, (Band(0.277, 0.363),)),
    "64-QAM": Waveform(sources.Qam(0.1873, 13, 0.22), 0.25),
    "frequency hopping": Waveform(sources.Hops(tuple(0.0417 + 0.0093 * k for k in range(40)), 3001, 5), PEAK),
    "bursts": Waveform(sources.Bursts(sources.Qam(0.3121, 19, 0.35, 2), 6007, (0, 0, 0, 0, 0.1, 1), 6), 0.35),
}

# Parts of these lie on each other's images, or on the offsets' lines, and so look like mismatch.
MISLEADING: dict[str, Signal] = {
    "silence": Sum(()),
    "tone at fs/4": tone(0.25),
    "narrow carrier on fs/4": carriers((0.24, 0.26)),
    "FM on fs/4": Waveform(sources.FrequencyModulation(0.25, 0.01, 0.00037), PEAK),
    "mirror pair": tone(0.1, 0.42) + tone(0.4, 0.42, 2.0),
    "near-mirror pair": tone(0.1, 0.42) + tone(0.40002, 0.42),
    "tones on a grid": comb(1 / 32, ((number, 1, 0.6 * number**2) for number in range(1, 14))),
    "square wave at fs/64": square(1 / 64),
    # The filter makes these two overshoot, so they are scaled to reach about the suite's peak.
    "PAM4 at fs/2 baud": Waveform(sources.Levels(4, 2, 2), 0.73),
    "steps": Waveform(sources.Levels(9, 5003, 2), 0.76),
}

# No blind method can tell these from mismatch. Only a core that has locked before can get them right.
AMBIGUOUS: dict[str, Signal] = {
    "fs/8 with its third harmonic": tone(0.125) + tone(0.375, 0.003, 1.1),
    "weak tone on a blocker's mirror": tone(0.1, 0.8) + tone(0.4, 0.008, 2.0),
}

SIGNALS = REVEALING | MODULATED | MISLEADING | AMBIGUOUS


def named(name: str, zone: int = 1) -> Signal:
    """The signal of that name, or its twin in a higher Nyquist zone, which has the same ideal samples."""
    if name not in SIGNALS:
        raise InputError(f"the suite has no signal {name!r}. It has: {'; '.join(SIGNALS)}.")
    return moved(SIGNALS[name], zone)


def moved(signal: Signal, zone: int) -> Signal:
    """A signal of zone 1, made of tones and waveforms, moved to Nyquist zone `zone`."""
    in_zone(0.0, zone)  # refuses a zone that does not exist
    if isinstance(signal, Sum):
        return Sum(tuple(moved(part, zone) for part in signal.parts))
    if isinstance(signal, Tone):
        return Tone(in_zone(signal.frequency, zone), signal.amplitude, signal.phase * (1 if zone % 2 else -1))
    assert isinstance(signal, Waveform)
    return replace(signal, zone=zone)
