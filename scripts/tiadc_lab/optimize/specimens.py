"""The specs that the cost model is fitted on, and the others that it is checked on."""

from typing import Any

from tiadc.spec import Spec


def _core(
    base: str, form: str, taps: int, coef_bits: int, skew_bits: int, **more: Any
) -> tuple[str, dict[str, Any]]:
    corrector = {"coefficients": form, "taps": taps, "coef_bits": coef_bits, "skew_bits": skew_bits}
    return base, {"corrector": corrector, **{key.replace("__", "."): value for key, value in more.items()}}


_LOADED = {"loop.estimator": "none"}
_FITTED = [
    _core("paper-10", "farrow", 23, 8, 9, corrector__order=1, stream__output_bits=13),
    _core("paper-10", "lut", 15, 9, 7, detector__hilbert="delay", stream__backpressure=False),
    _core("paper-12", "calculated", 29, 11, 12, corrector__design="kaiser"),
    _core("paper-10", "farrow", 11, 7, 8, adc__bits=8, stream__lanes=4, control__registers=True),
    _core("full-10", "farrow", 17, 9, 10),
    ("spectral-10", _LOADED),
    ("spectral-14", _LOADED | {"control.registers": False}),
    ("spectral-10", _LOADED | {"adc.channels": 8, "stream.lanes": 2, "corrector.terms": 3}),
]
_CHECKED = [
    ("paper-10", {}),
    ("full-12", {}),
    _core("paper-12", "farrow", 33, 10, 11, corrector__design="kaiser", stream__output_bits=14),
    _core("paper-10", "calculated", 21, 9, 10, corrector__design="minimax", guard__enabled=True),
    ("spectral-12", _LOADED | {"adc.channels": 4}),
    ("spectral-10", _LOADED | {"adc.bits": 8, "adc.nyquist_zone": 2, "stream.lanes": 4}),
]


def fitted_specs() -> list[Spec]:
    return [Spec.load(*each) for each in _FITTED]


def checked_specs() -> list[Spec]:
    return [Spec.load(*each) for each in _CHECKED]
