"""Combinations of keys that neither family can build."""

from tiadc.errors import SpecError
from tiadc.spec.keys import Settings

MAX_EXTRA_OUTPUT_BITS = 8
LEAST_TWO_SIDED_BAND = 0.3


def check_within(settings: Settings, key: str, low: float, high: float, cause: str) -> None:
    if not low <= settings[key] <= high:
        raise SpecError(f"{key} = {settings[key]} must be from {low} to {high} with this {cause}, or auto.")


def check_shared_limits(settings: Settings, two_sided: bool) -> None:
    """`two_sided` says that the corrector's band leaves out both ends of the zone."""
    bits, band = settings.adc.bits, settings.corrector.band
    if two_sided and band < LEAST_TWO_SIDED_BAND:
        raise SpecError(
            f"corrector.band = {band} leaves no band: above zone 1, and in the cascade and dual "
            f"structures, it runs from 0.5 − band to band. Use at least {LEAST_TWO_SIDED_BAND}."
        )
    check_within(settings, "stream.output_bits", bits, bits + MAX_EXTRA_OUTPUT_BITS, "adc.bits")
    check_within(settings, "loop.offset_range", 0.5, 2 ** (bits - 3), "adc.bits")
    for name, reference in (("offset", 0), ("gain", 1)):
        unset = settings[f"loop.initial_{name}"] in (reference, (reference,) * settings.adc.channels)
        if not (unset or settings[f"loop.{name}"]):
            raise SpecError(f"loop.initial_{name} has no effect without its loop. Set loop.{name} = true.")


def check_buildable(key: str, value: int, least: int, lanes: int) -> None:
    """Of a latency or a delay, in samples."""
    if value < least or value % lanes:
        raise SpecError(
            f"{key} = {value} cannot be built: this pipeline needs a multiple of {lanes} that is at "
            f"least {least}. Raise it, or set {key} to auto."
        )
