"""What the core must do, and which of its keys the search may choose."""

import math
import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Self

from tiadc.design.corrector import CorrectorDesign
from tiadc.design.ideal import zone_factor
from tiadc.errors import InputError
from tiadc.spec import Spec
from tiadc.spec.chopper.defaults import MAX_ZONE_SKEW, corrector_design, with_defaults
from tiadc.spec.families import Family, family_of
from tiadc.spec.keys import Settings
from tiadc.spec.sources import flatten, read_source, validate
from tiadc.spec.spectral.defaults import MAX_CONTRACTION

SOURCE, DESIGN, TAPS, ORDER = (f"corrector.{name}" for name in ("coefficients", "design", "taps", "order"))
COEF_BITS, SKEW_BITS, OUTPUT_BITS = "corrector.coef_bits", "corrector.skew_bits", "stream.output_bits"
STAGES = "corrector.stages"
# The cascade's lengths, by the entry of the error budget that each belongs to.
CASCADE_GROUPS = {
    "stages": (STAGES, ORDER),
    "filter_length": (TAPS, "corrector.early_taps", "corrector.term_taps"),
    "table_step": (SKEW_BITS, "corrector.gain_bits", "corrector.term_bits"),
    "coefficient_rounding": (COEF_BITS,),
    "output_rounding": (
        "corrector.trim_bits",
        "corrector.sample_bits",
        "corrector.derivative_bits",
        OUTPUT_BITS,
    ),
}
SEARCHED = {
    "chopper": (SOURCE, DESIGN, TAPS, ORDER, COEF_BITS, SKEW_BITS, OUTPUT_BITS),
    "spectral": tuple(key for keys in CASCADE_GROUPS.values() for key in keys),
}
FORMS = {"farrow": "Farrow form", "calculated": "calculated taps", "lut": "look-up table"}
RANGE, RATED = "corrector.skew_range", "corrector.rated_share"
# A resolved spec file holds these, but they must follow the new corrector.
_REDERIVED = (RANGE, RATED, "detector.bits", "stream.latency", "loop.delay")
OBJECTIVES = {"cost": "cheapest core", "taps": "shortest filter"}
HEADROOM = 1.1  # so that the loop does not rest on its limit at the largest skew
LEAST_RANGE = 1e-4
_FEWEST_SAMPLES, _MOST_SAMPLES = 1 << 15, 1 << 18

Choice = dict[str, Any]


@dataclass(frozen=True)
class Candidate:
    """Values for the searched keys, and the loss that the search expects of them."""

    choice: Choice
    loss_db: float

    @staticmethod
    def of(spec: Spec, loss_db: float) -> "Candidate":
        keys = spec.corrector
        unused = {
            ORDER: spec.family == "chopper" and keys.coefficients == "lut",
            "corrector.early_taps": keys.stages == 1,
            "corrector.term_taps": keys.order == 1,
            "corrector.term_bits": keys.terms == 2,
        }
        return Candidate({key: spec[key] for key in SEARCHED[spec.family] if not unused.get(key)}, loss_db)

    @property
    def form(self) -> str:
        """Designs of one form differ in their lengths alone."""
        if stages := self.choice.get(STAGES):
            return f"{stages} stage{'s' * (stages > 1)}"
        return FORMS[self.choice[SOURCE]]


def _scatter_db(samples: int) -> float:
    """Three standard deviations of the power of so many samples of uniform noise."""
    return 3 * 10 / math.log(10) * math.sqrt(0.8 / samples)


@dataclass(frozen=True)
class Requirement:
    """Within `loss` dB of an ideal converter, at every tone up to `band` and every skew up to ±`skew`."""

    bits: int
    band: float
    skew: float
    loss: float
    fixed: dict[str, Any]  # the other keys; the search leaves alone any of its own that are here
    objective: str = "cost"

    @classmethod
    def of(
        cls,
        source: Spec | str | os.PathLike[str],
        overrides: Mapping[str, Any],
        *,
        bits: int | None = None,
        band: float | None = None,
        skew: float = 0.01,
        loss: float = 1.0,
        objective: str = "cost",
    ) -> Self:
        if objective not in OBJECTIVES:
            raise InputError(f"there is no objective {objective!r}. Choose {' or '.join(OBJECTIVES)}.")
        if not 0 < skew < math.inf:
            raise InputError(f"the largest skew is {skew}. Give its size in samples, above 0, as in 0.01.")
        if not 0 < loss <= 60:
            raise InputError(f"the allowed loss is {loss} dB. Give a number above 0, and at most 60.")
        free = (*_REDERIVED, *SEARCHED["chopper"], *SEARCHED["spectral"])
        given = source.given if isinstance(source, Spec) else read_source(source)
        inherited = {key: value for key, value in given.items() if key not in free}
        fixed = inherited | {key: value for key, value in flatten(overrides).items() if value != "auto"}
        asked = {
            key: value
            for key, value in {"adc.bits": bits, "corrector.band": band}.items()
            if value is not None
        }
        settings = validate(fixed | asked)
        if RANGE in fixed and fixed[RANGE] < skew:
            raise InputError(f"{RANGE} = {fixed[RANGE]} does not reach a skew of {skew}. Leave it out.")
        requirement = cls(settings.adc.bits, settings.corrector.band, skew, loss, fixed, objective)
        if skew > requirement._reach:
            raise InputError(
                f"no core of this family corrects a skew of {skew} samples in Nyquist zone "
                f"{settings.adc.nyquist_zone}. "
                f"The nearest possible is {requirement._reach}. Give the skew as a fraction of 1/fs."
            )
        if requirement.family == "chopper":
            requirement.settings({})
        else:
            requirement.spec({})
        return requirement

    @property
    def family(self) -> Family:
        return family_of(self.fixed.get("loop.estimator", "chopper"))

    @property
    def _reach(self) -> float:
        zone: int = self.fixed.get("adc.nyquist_zone", 1)
        if self.family == "spectral":
            return math.floor(1e4 * MAX_CONTRACTION / (math.pi * zone)) / 1e4
        return math.floor(1e4 * MAX_ZONE_SKEW / abs(2 * zone_factor(zone) - 1)) / 1e4

    @property
    def samples(self) -> int:
        """A record long enough that its scatter is small beside the allowed loss."""
        samples = _FEWEST_SAMPLES
        while samples < _MOST_SAMPLES and _scatter_db(samples) > self.loss / 8:
            samples *= 2
        return samples

    @property
    def margin(self) -> float:
        """What a prediction must leave, in dB, for the worst of many records to pass as well."""
        return _scatter_db(self.samples)

    @property
    def target(self) -> float:
        return self.loss - self.margin

    def choices(self, key: str, free: Iterable[Any]) -> list[Any]:
        return [self.fixed[key]] if key in self.fixed else list(free)

    def keys(self, choice: Mapping[str, Any]) -> dict[str, Any]:
        skew_range = min(max(float(f"{self.skew * HEADROOM:.3g}"), LEAST_RANGE), self._reach)
        asked = {"adc.bits": self.bits, "corrector.band": self.band}
        rated = {RATED: 1.0} if self.family == "spectral" else {}
        return {RANGE: skew_range, **rated, **choice, **self.fixed, **asked}

    def spec(self, choice: Mapping[str, Any]) -> Spec:
        return Spec.from_dict(self.keys(choice))

    def settings(self, choice: Mapping[str, Any]) -> Settings:
        """The checked keys, which come much quicker than a whole spec."""
        return with_defaults(validate(self.keys(choice)))

    def design(self, choice: Mapping[str, Any]) -> CorrectorDesign:
        return corrector_design(validate(self.keys(choice)))

    def __str__(self) -> str:
        return (
            f"{self.bits} bits, within {self.loss:g} dB up to {self.band:g} fs "
            f"for skews up to ±{self.skew:g} samples"
        )
