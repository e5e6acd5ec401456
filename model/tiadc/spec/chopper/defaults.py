"""Values for the keys that a user leaves out, and the combinations that are refused."""

import math

from tiadc.design.corrector import CorrectorDesign
from tiadc.design.ideal import zone_factor
from tiadc.design.polynomial import least_order
from tiadc.errors import SpecError
from tiadc.spec.keys import AUTO, EXTRA_OUTPUT_BITS, Settings
from tiadc.spec.limits import check_shared_limits, check_within

DEFAULT_MAX_ADDRESS_BITS = 12
# The filters divide by cos(π·this/2), which is zero at 1.
MAX_ZONE_SKEW = 0.75


def corrector_design(settings: Settings) -> CorrectorDesign:
    keys = settings.corrector
    zone = settings.adc.nyquist_zone
    return CorrectorDesign(keys.design, keys.structure, keys.taps, zone, keys.band, keys.skew_range)


def skew_exponent(settings: Settings) -> int:
    """The skew estimate spans ±2^this, the least power of two above its range."""
    return math.frexp(settings.corrector.skew_range)[1]


def with_defaults(settings: Settings) -> Settings:
    """Fill in every derived key but the latency and the delay, which need the finished filters."""
    _check_band(settings)
    bits, corrector = settings.adc.bits, settings.corrector
    fast = settings.loop.acquisition == "fast"
    # Half a step then leaves an image 25 dB under the quantisation noise, at the top of the zone.
    skew_bits = bits + 5 + (settings.adc.nyquist_zone - 1).bit_length() + skew_exponent(settings)
    settings = settings.filled(
        {
            "corrector.skew_bits": min(
                max(skew_bits, 6), DEFAULT_MAX_ADDRESS_BITS if corrector.coefficients == "lut" else 24
            ),
            "stream.output_bits": bits + EXTRA_OUTPUT_BITS,
            # A longer window lets less of a tone's ripple through, as finer converters need.
            "loop.period": 1024 << max(0, (bits - 11) // 2) if fast else 64,
            "loop.fraction_bits": 20 if fast else 28,
            "loop.offset_range": float(2 ** (bits - 5) - 1),
            "guard.threshold": float(3 << ((bits - 6) // 2)),
        }
    )
    check_shared_limits(settings, two_sided=settings.adc.nyquist_zone > 1 or corrector.structure != "single")
    if corrector.coefficients != "lut" and corrector.order == AUTO:
        order = least_order(corrector_design(settings), tolerance=2.0 ** -(bits + 2))
        settings = settings.filled({"corrector.order": order})
    settings = settings.filled({"detector.bits": settings.stream.output_bits})
    check_within(settings, "detector.bits", 4, settings.stream.output_bits, "stream.output_bits")
    check_within(settings, "guard.threshold", 0, 2**bits - 1, "adc.bits")
    return settings


def _check_band(settings: Settings) -> None:
    corrector, zone, edge = settings.corrector, settings.adc.nyquist_zone, settings.detector.band_edge
    reach = MAX_ZONE_SKEW / abs(2 * zone_factor(zone) - 1)
    if corrector.skew_range > reach:
        raise SpecError(
            f"corrector.skew_range = {corrector.skew_range} cannot work in Nyquist zone {zone}: towards "
            "such a skew the channels stop telling a signal from its image. "
            f"Use at most {math.floor(reach * 1e4) / 1e4}."
        )
    if zone > 1 and edge and edge <= 0.5 - corrector.band + 1e-9:
        raise SpecError(
            f"detector.band_edge = {edge} listens only at the ends of zone {zone}, where the corrector "
            "does not work. Raise detector.band_edge or corrector.band."
        )
