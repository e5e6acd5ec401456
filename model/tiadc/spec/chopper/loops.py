"""Everything that runs once a frame, in fixed point: from the window sums to the estimates."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from tiadc.errors import SpecError
from tiadc.fixed import Format
from tiadc.spec.chopper.datapath import PAIR_COUNT, Datapath
from tiadc.spec.keys import MAX_MU_SHIFT, Settings

SHIFT = Format(0, MAX_MU_SHIFT)
THRESHOLD_BITS = 2  # below the input's LSB

# Fast acquisition. A normalised error has this many more fraction bits than the converter has bits,
# and is small, for `locked`, when it is under 2^-bits.
NORMALISED_BITS = 10
MAX_REVERSALS = 4095  # the step shrinks as 1/reversals until here
MAX_RUN = 16  # more errors of one sign than this mean that the mismatch has moved
LOCK_REVERSALS = 4  # with a small error
NOISY_LOCK_REVERSALS = 256  # with any error, since noise never gives a small one

# The guard, as shifts: a window is clipped when one rail has over 1/8 of its samples or both have
# over 1/32, and at fs/4 when its swing is under 1/8 of its slope. Hysteresis is 1/4 of the threshold.
ONE_RAIL_SHIFT = 3
BOTH_RAILS_SHIFT = 5
QUARTER_RATE_SHIFT = 3
HYSTERESIS_SHIFT = 2
# Slight clipping cannot be told from a tone that only touches a rail. It is let through until the
# loops have adapted on so many windows in a row that touch none, and so have something to lose.
CLEAN_WINDOWS = 16


@dataclass(frozen=True)
class Window:
    """A stream summed over a frame's pairs: evenly, or with the weights min(j, pairs − j)."""

    stream: Format
    pairs: int
    tapered: bool

    @property
    def sum(self) -> Format:
        return self.stream.scaled(self.pairs**2 // 4 if self.tapered else self.pairs)


class Normaliser(NamedTuple):
    shift: int = 0
    by_power: bool = False
    power_shift: int = 0
    high: int = 0  # the largest error


@dataclass(frozen=True)
class Loop:
    """The words of one loop. Its accumulator holds the estimate with `fraction_bits` more bits below it."""

    estimate: Format
    error: Format
    fraction_bits: int
    normaliser: Normaliser | None  # with fast acquisition

    @property
    def accumulator(self) -> Format:
        bits, estimate = self.fraction_bits, self.estimate
        return Format(estimate.low << bits, ((estimate.high + 1) << bits) - 1, estimate.fraction + bits)

    @property
    def step(self) -> Format:
        """Fast acquisition starts with more gain than some tones need, so its steps are kept short."""
        return Format.word(self.accumulator.bits + (-2 if self.normaliser else 1), self.accumulator.fraction)


@dataclass(frozen=True)
class Loops:
    windows: dict[str, Window]  # the errors, the output's saturations, and the levels
    by_name: dict[str, Loop]  # of its estimate
    threshold: Format
    initial_threshold: int
    rail_limit: int  # samples of a window on one rail, after CLEAN_WINDOWS
    least_power: int  # in a window of the band filter's output; 0 where that is not watched

    @property
    def watched(self) -> list[str]:
        """The windows that the guard reads."""
        levels = [name for name in ("swing", "slope", "top", "bottom") if name in self.windows]
        return levels + ["power"] * bool(self.least_power)


def _loop(settings: Settings, name: str, estimate: Format, window: Window) -> Loop:
    """A normaliser scales the sum so that, at the top gear, one step removes about the whole mismatch."""
    if settings.loop.acquisition == "fixed":
        return Loop(estimate, window.sum, settings.loop.fraction_bits, None)
    fraction = settings.adc.bits + NORMALISED_BITS
    pair_bits = window.pairs.bit_length() - 1
    if name == "offset":
        notch_gain_bits = 1 if settings.detector.notch else 0
        exact = window.stream.fraction + 2 * pair_bits - 2 + notch_gain_bits
        if exact < settings.adc.bits:
            raise SpecError(
                f"detector.bits = {settings.detector.bits} is too coarse for the offset loop to tell when it "
                f"has locked. Use at least {settings.detector.bits + settings.adc.bits - exact}, "
                "or raise loop.period."
            )
        fraction = min(fraction, exact)
        shifts = exact - fraction, False, 0
    else:
        # The tapered sum over the plain power sum is pairs/4 times the ratio of their means. That ratio
        # is the gain error, or ω times the skew error, which is doubled for the sake of low tones.
        shifts = 0, True, fraction + (3 if name == "skew" else 2) - pair_bits
    error = Format.word(fraction + 1, fraction)
    return Loop(estimate, error, settings.loop.fraction_bits, Normaliser(*shifts, error.high))


def _least_power(settings: Settings, windows: dict[str, Window], lsb: float) -> int:
    """Dividing by the power of an empty band would give its rounding noise the loop's whole gain."""
    if not (settings.guard.enabled and settings.detector.band_edge and "power" in windows):
        return 0
    word, rms = windows["power"].sum, settings.guard.threshold / 2 * lsb
    return min(math.ceil(settings.loop.period * rms**2 / word.step), word.high)


def make_loops(settings: Settings, datapath: Datapath) -> Loops:
    loop, lsb = settings.loop, datapath.input.step
    fast = loop.acquisition == "fast"
    streams = datapath.errors | {"saturated": PAIR_COUNT} | datapath.levels
    windows = {
        name: Window(stream, loop.period // 2, fast and name in datapath.estimates)
        for name, stream in streams.items()
    }
    threshold = Format.unsigned(settings.adc.bits + THRESHOLD_BITS, THRESHOLD_BITS)
    return Loops(
        windows,
        {name: _loop(settings, name, word, windows[name]) for name, word in datapath.estimates.items()},
        threshold,
        initial_threshold=int(threshold.quantise(settings.guard.threshold)),
        # The error that clipping leaves grows as the cube of the share of samples that it takes.
        rail_limit=loop.period >> (settings.adc.bits // 3 + 3),
        least_power=_least_power(settings, windows, lsb),
    )
