"""Values for the keys that a user leaves out, and the combinations that are refused."""

import math

from tiadc.design.differentiator import differentiator, least_reach
from tiadc.errors import SpecError
from tiadc.spec.keys import AUTO, EXTRA_OUTPUT_BITS, KEYS, Settings
from tiadc.spec.limits import check_shared_limits
from tiadc.spec.spectral.budget import MAX_ORDER, TERM_ORDERS, Budget

PERIOD = 1024
DESIGN_SHARE = 0.7  # of a filter's tolerance; rounding its taps takes the rest
# The cascade diverges once a stage passes on as much error as it is given.
MAX_CONTRACTION = 0.8


def gain_limit(settings: Settings) -> float:
    """The largest 1/gain − 1."""
    return 1 / (1 - settings.loop.gain_range) - 1


def word_bits(limit: float, fraction: int) -> int:
    """The width of a signed word that holds ±limit with this many fraction bits."""
    return 1 + math.frexp(limit)[1] + fraction


def derived_taps(budget: Budget, order: int, earlier: int, longest: int = 255) -> int:
    tolerance = DESIGN_SHARE * budget.tolerance(order, earlier)
    return 2 * least_reach(budget.band, order, tolerance, longest // 2) + 1


def _filled(settings: Settings, defaults: dict[str, int]) -> Settings:
    """With each default held within its key's limits, so that the resolved spec loads again."""

    def held(key: str, value: int) -> int:
        limits = {
            side: getattr(rule, side)
            for rule in KEYS[key].metadata
            for side in ("ge", "le")
            if hasattr(rule, side)
        }
        return int(min(max(value, limits["ge"]), limits["le"]))

    return settings.filled({key: held(key, value) for key, value in defaults.items()})


def with_defaults(settings: Settings) -> Settings:
    """Fill in every derived key but the latency, which needs the finished filters."""
    bits, budget, terms = settings.adc.bits, Budget.of(settings), settings.corrector.terms
    settings = settings.filled(
        {
            "stream.output_bits": bits + EXTRA_OUTPUT_BITS,
            "loop.period": PERIOD,
            "loop.offset_range": float(2 ** (bits - 4)),
        }
    )
    check_shared_limits(settings, two_sided=settings.adc.nyquist_zone > 1)
    _check_keys(settings)
    orders = [order for order in range(1, MAX_ORDER + 1) if budget.needs(order, 0)]
    settings = _filled(
        settings,
        {
            "corrector.stages": budget.stages(),
            "corrector.order": max([terms - 1, *orders]),
            "corrector.sample_bits": budget.sample_fraction(0) + 1,
            "corrector.derivative_bits": budget.derivative_fraction(1, 0) + 1,
            "corrector.skew_bits": word_bits(budget.skew, budget.word_fraction(1)),
            "corrector.gain_bits": word_bits(gain_limit(settings), budget.word_fraction(0)),
        },
    )
    if terms > 2:
        settings = _filled(
            settings, {"corrector.term_bits": word_bits(budget.droop, budget.word_fraction(2))}
        )
    return _with_filters(settings, budget)


def _with_filters(settings: Settings, budget: Budget) -> Settings:
    if settings.corrector.taps == AUTO:
        settings = settings.filled({"corrector.taps": derived_taps(budget, 1, 0)})
        _check_reach(settings, budget)
    keys = settings.corrector
    if keys.stages > 1:
        settings = settings.filled({"corrector.early_taps": derived_taps(budget, 1, 1, keys.taps)})
    if keys.order > 1:
        settings = settings.filled({"corrector.term_taps": derived_taps(budget, 2, 0, keys.taps)})
    peak = max(map(abs, differentiator(budget.band, 1, keys.taps // 2)[0]))
    fraction = max(budget.tap_fraction(1, 0, keys.taps // 2), 0)
    return _filled(settings, {"corrector.coef_bits": word_bits(peak, fraction)})


def _check_reach(settings: Settings, budget: Budget) -> None:
    keys = settings.corrector
    if differentiator(budget.band, 1, keys.taps // 2)[1] > budget.tolerance(1, 0):
        raise SpecError(
            f"corrector.band = {keys.band} needs a differentiator of over {keys.taps} taps at this adc.bits. "
            "Narrow the band, lower corrector.skew_range, or set corrector.taps and accept the loss."
        )


def _check_keys(settings: Settings) -> None:
    adc, keys = settings.adc, settings.corrector
    if adc.first_channel >= adc.channels:
        raise SpecError(
            f"adc.first_channel = {adc.first_channel} must be under adc.channels, which is {adc.channels}."
        )
    reach = MAX_CONTRACTION / (math.pi * adc.nyquist_zone)
    if keys.skew_range > reach:
        raise SpecError(
            f"corrector.skew_range = {keys.skew_range} cannot work in Nyquist zone {adc.nyquist_zone}: "
            f"the cascade does not converge on such skews. Use at most {math.floor(reach * 1e4) / 1e4}, "
            "or for two channels the paper's filters, in a full-N preset."
        )
    if keys.order != AUTO and not keys.terms - 1 <= keys.order <= MAX_ORDER:
        raise SpecError(
            f"corrector.order = {keys.order} must be from {keys.terms - 1} to {MAX_ORDER} with this "
            "corrector.terms, or auto: it is the highest derivative that the cascade takes."
        )
    for name, order in TERM_ORDERS.items():
        terms = order + 1
        if keys.terms < terms and settings[f"loop.initial_{name}"] not in (0, (0,) * adc.channels):
            raise SpecError(
                f"loop.initial_{name} has no effect without its term. Set corrector.terms = {terms}."
            )
