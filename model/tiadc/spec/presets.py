"""The presets: Table I as published, and what we recommend."""

from typing import Any

DEFAULT_PRESET = "paper-10"
# Keys that a preset gained after its release, each with the version of the spec file that first had it.
# An older file that names the preset as its base goes without, and so keeps its bits and its hash.
LATER_KEYS = {"guard.monitor": 2}


def _paper(bits: int, taps: int, coef_bits: int, coefficients: str) -> dict[str, Any]:
    return {
        "adc.bits": bits,
        "corrector.taps": taps,
        "corrector.coef_bits": coef_bits,
        "corrector.coefficients": coefficients,
    }


def _full(bits: int, taps: int, coef_bits: int) -> dict[str, Any]:
    return {
        "adc.bits": bits,
        "corrector.taps": taps,
        "corrector.coef_bits": coef_bits,
        "corrector.coefficients": "farrow",
        "corrector.design": "minimax",
        "corrector.skew_range": 0.03,
        "detector.hilbert_taps": 31,  # more gain on low tones, which are the slowest to lock
        "loop.acquisition": "fast",
        "loop.offset": True,
        "loop.gain": True,
        "guard.enabled": True,
        "guard.monitor": "both",
        "control.registers": True,
    }


def _spectral(bits: int) -> dict[str, Any]:
    return {
        "adc.bits": bits,
        "corrector.skew_range": 0.03,
        "loop.estimator": "spectral",
        "loop.offset": True,
        "loop.gain": True,
        "control.registers": True,
    }


PRESETS = {
    "paper-10": _paper(10, 29, 10, "lut"),
    "paper-12": _paper(12, 47, 11, "calculated"),
    "paper-14": _paper(14, 67, 13, "calculated"),
    "paper-16": _paper(16, 123, 15, "calculated"),
    "full-10": _full(10, 21, 10),
    "full-12": _full(12, 29, 12),
    "full-14": _full(14, 37, 14),
    "full-16": _full(16, 45, 16),
    **{f"spectral-{bits}": _spectral(bits) for bits in (10, 12, 14, 16)},
}
