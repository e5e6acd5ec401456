"""The spurs that a core leaves when it knows a converter's mismatch."""

import numpy as np

from tiadc.converter import Converter
from tiadc.errors import InputError
from tiadc.metrics import Measurement, measure
from tiadc.runtime.calibrator import Calibrator
from tiadc.signals import Tone
from tiadc.spec import Spec
from tiadc.support.arrays import Floats
from tiadc_lab.sweep.trial import band_frequencies

_SAMPLES = 1 << 18
_FITTED_TONES = 64


def true_values(spec: Spec, converter: Converter) -> dict[str, list[float]]:
    """The core's estimates that fit each channel best across the band, against channel 0."""
    if (converter.bits, converter.channels) != (spec.adc.bits, spec.adc.channels):
        raise InputError(
            f"the converter has {converter.bits} bits and {converter.channels} channels, and the core has "
            f"{spec.adc.bits} and {spec.adc.channels}. "
            "Give an entry a channel, or set adc.bits and adc.channels."
        )
    frequencies = band_frequencies(spec.adc.nyquist_zone, spec.corrector, _FITTED_TONES)
    omega, estimates = 2 * np.pi * frequencies, spec.frame.estimates
    responses = np.array([converter.response(channel, frequencies) for channel in range(converter.channels)])
    # To first order, the log of a response is ln(gain) − droop·ω² + j·(skew·ω − dispersion·ω³).
    logs = np.log(responses / responses[0]).T

    def fit(part: Floats, power: int, higher: str) -> Floats:
        basis = np.c_[omega**power, -(omega ** (power + 2)) * (higher in estimates)]
        return np.asarray(np.linalg.lstsq(basis, part)[0])

    (level, droop), (delay, dispersion) = fit(logs.real, 0, "droop"), fit(logs.imag, 1, "dispersion")
    gain = np.exp(level) * converter.gain / converter.gain[0]
    offset = np.array(converter.offset) - converter.offset[0] * gain
    skew = delay + converter.skew - converter.skew[0]
    values = {"skew": skew, "offset": offset, "gain": gain, "droop": droop, "dispersion": dispersion}
    return {name: values[name].tolist() for name in estimates}


def corrected_tone(spec: Spec, converter: Converter, tone: Tone) -> Measurement:
    """Bit-true, frozen at `true_values`. Mismatch that the core has no estimate for stays in."""
    calibrator = Calibrator(spec)
    calibrator.freeze()
    calibrator.load(**true_values(spec, converter))
    lead = spec.latency + spec.frame.span
    codes = converter.sample(tone, lead + _SAMPLES, spec.adc.first_channel)
    return measure(calibrator.process(codes).values[lead:], tone.frequency, spec.adc.channels)
