"""Rounding and saturation."""

from typing import Any

from tiadc.kernel.compiler import kernel


@kernel
def rescale(value: Any, shift: int) -> Any:
    """Drop `shift` bits of an integer or a vector, rounding half up. A negative shift appends zeros."""
    if shift > 0:
        return (value + (1 << (shift - 1))) >> shift
    return value << -shift


@kernel
def clamp(value: int, low: int, high: int) -> int:
    return min(max(value, low), high)
