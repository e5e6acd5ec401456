"""What the two families share in choosing a core: the reasons, the ranges, and the result."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from tiadc.spec import Spec
from tiadc.spec.presets import PRESETS
from tiadc.support.arrays import Floats
from tiadc_lab.analysis.record_checks import Caution
from tiadc_lab.calibration.convergence import Convergence
from tiadc_lab.calibration.estimates import Estimates

NEGLIGIBLE_DB = 0.05
SIGNIFICANT = 4.0  # standard deviations, beyond which there is some mismatch
USUAL_BAND = 0.45
WIDEST_BAND = 0.495
_MARGIN = 1.5  # on each range, for drift and for other parts


class Reason(NamedTuple):
    key: str
    value: Any
    why: str


@dataclass(frozen=True)
class Request:
    """The keys that are settled before the record is looked at."""

    facts: Sequence[Reason]  # about the converter and its bus
    settings: Mapping[str, Any]  # the user's, which take the place of our choices

    def __getitem__(self, key: str) -> Any:
        return next(reason.value for reason in self.facts if reason.key == key)

    def spec(self, preset: str, chosen: Sequence[Reason]) -> Spec:
        ours = {reason.key: reason.value for reason in (*self.facts, *chosen)}
        return Spec.from_dict(PRESETS[preset] | ours | dict(self.settings))

    def reasons(self, chosen: Sequence[Reason]) -> tuple[Reason, ...]:
        ours = [reason for reason in (*self.facts, *chosen) if reason.key not in self.settings]
        return (*ours, *(Reason(key, value, "given with --set") for key, value in self.settings.items()))


@dataclass(frozen=True, eq=False)
class Plan:
    """A core, and what to load it with."""

    spec: Spec  # adapting, from zero
    reasons: tuple[Reason, ...]
    estimates: Estimates
    source: str  # of the estimates: "loop", "fit" or "none"
    measured: Estimates  # directly, with no help from the core
    sigmas: Estimates
    convergence: Convergence | None  # None if the core was not asked to adapt
    warnings: tuple[Caution, ...]


def fitted_range(key: str, sizes: Floats, sigmas: Floats, least: float, most: float, seen: str) -> Reason:
    """`seen` formats the largest of `sizes`."""
    wanted = max(float(np.max(_MARGIN * np.abs(sizes) + 4 * sigmas)), least)
    step = 10 ** (math.floor(math.log10(wanted)) - 1)
    value = min(float(f"{math.ceil(round(wanted / step, 6)) * step:.2g}"), most)
    margin = "the most that a core takes" if value == most else "this leaves a margin for drift"
    largest = seen.format(sizes[np.abs(sizes).argmax()])
    return Reason(key, value, f"the record shows {'up to ' * (sizes.size > 2)}{largest}; {margin}")


def ranges(found: Estimates, sigmas: Estimates, bits: int, zone: int, skew_reach: float) -> list[Reason]:
    # A range limits the correction, which is 1/gain − 1.
    gains = np.copysign(1 / found.gain - 1, found.gain - 1)
    offsets = 2.0 ** (bits - 6), 2.0 ** (bits - 3)
    return [
        fitted_range(
            "corrector.skew_range", found.skew, sigmas.skew, 0.03 / zone, skew_reach, "{:+.4f} samples"
        ),
        fitted_range("loop.gain_range", gains, sigmas.gain, 0.06, 0.25, "{:+.2%}"),
        fitted_range("loop.offset_range", found.offset, sigmas.offset, *offsets, "{:+.2f} LSB"),
    ]


def band(low: float, high: float, zone: int, widest: float = WIDEST_BAND) -> Reason:
    """For a signal that is sampled to between `low` and `high`."""
    needed = high if zone == 1 else max(high, 0.5 - low)
    where = f"the tone is at {high:.4f} fs" if low == high else f"it lies from {low:.3f} to {high:.3f} fs"
    if needed <= USUAL_BAND:
        return Reason("corrector.band", USUAL_BAND, f"the usual band holds the signal: {where}")
    edge = min(math.ceil(1000 * needed) / 1000, widest)
    return Reason(
        "corrector.band", edge, f"{'widened' if edge >= needed else 'the widest'} for the signal: {where}"
    )
