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
    ("paper-10", {}),
    ("full-10", {}),
    _core("paper-10", "farrow", 23, 8, 9, corrector__order=1, stream__output_bits=13),
    ("spectral-10", {}),
    *(
        ("spectral-10", _LOADED | {"adc.channels": channels, "stream.lanes": lanes})
        for channels in (2, 16)
        for lanes in (2, 16)
    ),
]
_CHECKED = [
    _core("paper-12", "farrow", 33, 10, 11, corrector__design="kaiser", stream__output_bits=14),
    _core("paper-10", "calculated", 21, 9, 10, corrector__design="minimax", guard__enabled=True),
    _core("paper-10", "lut", 15, 9, 7, detector__hilbert="delay", stream__backpressure=False),
    ("spectral-10", _LOADED | {"adc.bits": 8, "adc.nyquist_zone": 2, "stream.lanes": 4}),
]


def fitted_specs() -> list[Spec]:
    return [Spec.load(*each) for each in _FITTED]


def checked_specs() -> list[Spec]:
    return [Spec.load(*each) for each in _CHECKED]
