"""The converters that a core is measured on, and a core that knows their mismatch."""

import math
from dataclasses import replace

import numpy as np

from tiadc.converter import Converter
from tiadc.runtime.calibrator import Calibrator
from tiadc.spec import Spec
from tiadc.support.arrays import Floats

LEVEL_DBFS = -1  # leaves room for gain and offset
BACKED_OFF = 10 ** (LEVEL_DBFS / 20)
SPECTRAL_MISMATCH = (
    "channels 1 to M/2 have the skew and the others its opposite. Each also has up to 1 % of gain error, "
    "0.2 % of the range in offset, and with three terms or more the rated droop"
)


def amplitude_for(spec: Spec) -> float | None:
    """None stands for one LSB under full scale."""
    return None if spec.family == "chopper" else BACKED_OFF


def skewed_converter(spec: Spec, skew: float) -> Converter:
    """Noiseless, with every channel but the first off by `skew`.

    A cascade's words for gain, offset and droop are exact at zero, so its converter has those errors too.
    Its skews come in two runs, which keeps the images beside the tone, where a stage removes least.
    """
    bits, channels, keys = spec.adc.bits, spec.adc.channels, spec.corrector
    if spec.family == "chopper":
        return Converter(bits, skew=(0, skew))
    at_half_rate = keys.rated_share * keys.bandwidth_range / spec.adc.nyquist_zone**2
    # Each skew brings its own draw, so that a grid meets many roundings.
    drawn = Converter.drawn(bits, channels, round(1e9 * (1 + skew)), bandwidth_mismatch=at_half_rate)
    within = {name: _within_range(spec, name, drawn).tolist() for name in ("offset", "gain", "droop")}
    skews = [0, *(skew if 2 * channel <= channels else -skew for channel in range(1, channels))]
    return replace(drawn, noise=0, skew=skews, **within)


def _within_range(spec: Spec, name: str, converter: Converter) -> Floats:
    values = np.array(getattr(converter, name))
    if name not in spec.frame.estimates:
        return np.full_like(values, values[0])
    quantity = spec.frame.estimates[name]
    return np.asarray(values.clip(*sorted(map(quantity.decode, (quantity.word.low, quantity.word.high)))))


def frozen_at(spec: Spec, converter: Converter) -> Calibrator:
    """A core that knows the mismatch, as far as its estimates and their ranges reach."""
    calibrator = Calibrator(spec)
    calibrator.freeze()
    for name in spec.frame.estimates:
        known = hasattr(converter, name)  # a converter has no dispersion
        values = _within_range(spec, name, converter) if known else np.zeros(converter.channels)
        calibrator.load(**{name: values.tolist()})
    return calibrator


def whole_rounds(samples: int, spec: Spec) -> int:
    """At least so many samples, with as many from each channel."""
    return spec.adc.channels * math.ceil(samples / spec.adc.channels)
