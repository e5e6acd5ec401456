"""The spurs that mismatch causes: the paper's appendix, exact, for any number of channels.

Channel c turns A·cos(ωn) into Re(p[c]·exp(jωn)) + offset[c], with p[c] = A·gain[c]·exp(jω·skew[c]),
times the channel's response. Both repeat every M samples. Term 0 of the DFT of p is the tone, and term k an
image at f + k·fs/M. Term k of the DFT of the offsets is a tone at k·fs/M.
"""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from tiadc.converter import MAX_ERROR, Converter
from tiadc.errors import InputError
from tiadc.signals import Tone, alias
from tiadc.support.arrays import Complexes, Floats

_ROUNDING = 1e-14  # of the tone's amplitude: anything smaller is the FFT's own error


@dataclass(frozen=True)
class Spur:
    """One line in the spectrum. Gain and skew mismatch cause an image."""

    kind: Literal["image", "offset"]
    frequency: float  # from 0 to 0.5
    dbc: float  # its power against the tone's; −inf when it is absent


@dataclass(frozen=True)
class Prediction:
    """What a converter does to a tone that it does not clip."""

    amplitude: float  # of the tone in the output, in LSB
    spurs: tuple[Spur, ...]
    sfdr_db: float  # set by these spurs alone
    sndr_db: float  # with quantisation, noise and jitter
    ceiling_db: float  # the SNDR without the spurs


def predict(converter: Converter, tone: Tone) -> Prediction:
    """The spurs of `converter` for `tone`, in any Nyquist zone. Drift is left out."""
    channels, omega = converter.channels, 2 * math.pi * tone.frequency
    if alias(2 * channels * tone.frequency) < 1e-12:
        raise InputError(
            f"a tone at {tone.frequency:g} fs, a multiple of fs/{2 * channels}, lies on one of its own "
            "spurs, so the levels depend on its phase. Move it a little."
        )
    if abs(tone.amplitude) > MAX_ERROR:
        raise InputError(f"an amplitude of {tone.amplitude:g} is too large. Full scale is 1.")
    gains = np.array(converter.gain) * np.exp(1j * omega * np.array(converter.skew))
    gains *= [converter.response(channel, np.array(tone.frequency)) for channel in range(channels)]
    phasors = tone.amplitude * converter.full_scale * gains
    # Jitter moves a share of the power out of the tone and its images, into the noise.
    coherence = math.exp(-((omega * converter.jitter) ** 2))
    noise = 1 / 12 + converter.noise**2 + (1 - coherence) * float(np.mean(np.abs(phasors) ** 2)) / 2
    phasors *= math.sqrt(coherence)
    amplitude = float(abs(phasors.mean()))
    if amplitude <= _ROUNDING * converter.full_scale:
        raise InputError("no tone is left in the output. Check the amplitude, gain, skew and jitter.")
    spurs = interleaving_spurs(tone.frequency, phasors, np.array(converter.offset))
    return Prediction(
        amplitude=amplitude,
        spurs=spurs,
        sfdr_db=-max((spur.dbc for spur in spurs), default=-math.inf),
        sndr_db=-decibels(2 * noise / amplitude**2 + sum(10 ** (spur.dbc / 10) for spur in spurs)),
        ceiling_db=decibels(amplitude**2 / 2, noise),
    )


def interleaving_spurs(frequency: float, phasors: Complexes, offsets: Floats) -> tuple[Spur, ...]:
    """The spurs of a tone with the given phasor and offset in each channel, in order of frequency."""
    images, tones = (np.abs(np.fft.fft(values)) / values.size for values in (phasors, offsets))
    amplitude = images[0]

    def dbc(level: float) -> float:
        return decibels(level**2 if level > _ROUNDING * amplitude else 0, amplitude**2)

    spurs = [Spur("image", alias(frequency + k / images.size), dbc(images[k])) for k in range(1, images.size)]
    for k in range(1, tones.size // 2 + 1):
        # Terms k and −k add up to a sine. The term at fs/2 is alone, but its rms is its peak.
        level = tones[k] * (math.sqrt(2) if 2 * k == tones.size else 2)
        spurs.append(Spur("offset", k / tones.size, dbc(level)))
    return tuple(sorted(spurs, key=lambda spur: spur.frequency))


def decibels(power: float, reference: float = 1.0) -> float:
    """10·log10(power/reference): −inf for no power, and +inf for some power against none."""
    if power <= 0:
        return -math.inf
    return 10 * (math.log10(power) - math.log10(reference)) if reference > 0 else math.inf
