"""A mismatched converter whose response is exactly known, and the loss that a core leaves on it."""

import numpy as np

from tiadc import Spec
from tiadc.replay import correct

SIZE = 1 << 15
NOISE = 0.5


def tone(frequency, amplitude=0.85):
    return amplitude * np.cos(2 * np.pi * round(frequency * SIZE) * np.arange(SIZE) / SIZE + 0.4)


def _band_limited(x, top):
    return np.fft.irfft(np.fft.rfft(x) * (np.fft.rfftfreq(SIZE) <= top))


def noise(top=0.45):
    x = _band_limited(np.random.default_rng(7).normal(size=SIZE), top)
    return 0.15 * x / x.std()


def chirp():
    time = np.arange(SIZE)
    envelope = np.minimum(np.minimum(time, SIZE - time) / 1000, 1)
    return _band_limited(0.85 * envelope * np.cos(2 * np.pi * (0.02 + 0.2 * time / SIZE) * time), 0.45)


def mismatch(bits, channels, seed=0, bandwidth=0.0):
    """Each channel but the first is off by half to all of 0.01 samples, 1 % and 0.2 % of full scale."""
    rng = np.random.default_rng(seed)
    draw = rng.uniform(0.5, 1, (5, channels)) * rng.choice([-1, 1], (5, channels))
    draw[:, 0] = 0
    return {
        "skew": 0.01 * draw[0],
        "gain": 1 + 0.01 * draw[1],
        "offset": 0.002 * 2**bits * draw[2],
        "droop": bandwidth / np.pi**2 * draw[3],
        "dispersion": bandwidth / np.pi**3 * draw[4],
    }


def sampled(x, bits, values, zone=1):
    """The codes for a periodic signal whose alias is x."""
    alias = 2 * np.pi * np.fft.rfftfreq(SIZE)
    s = 1j * (alias + 2 * np.pi * (zone // 2) * (1 if zone % 2 else -1))
    channels, level = len(values["skew"]), np.empty(SIZE)
    for m in range(channels):
        skew, gain, offset, droop, dispersion = (column[m] for column in values.values())
        response = gain * np.exp(s * skew) * (1 + droop * s**2 + dispersion * s**3)
        level[m::channels] = np.fft.irfft(np.fft.rfft(x) * response)[m::channels] * 2 ** (bits - 1) + offset
    return np.rint(level + np.random.default_rng(1).normal(0, NOISE, SIZE)).astype(np.int32)


def frozen(preset, values, keys=()):
    initial = {f"loop.initial_{name}": column for name, column in values.items()}
    return Spec.load(
        preset, {"adc.channels": len(values["skew"]), "loop.estimator": "none", **initial, **dict(keys)}
    )


def loss(spec, values, x):
    """dB of error over a matched converter's. No gain, delay or level is forgiven."""
    bits = spec.adc.bits
    corrected, _ = correct(spec, sampled(x, bits, values, spec.adc.nyquist_zone))
    error = (corrected - x * 2 ** (bits - 1))[spec.frame.span : -spec.frame.span]
    return 10 * np.log10(np.mean(error**2) / (NOISE**2 + 1 / 12))
