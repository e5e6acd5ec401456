"""Which family a spec belongs to, which keys each family has, and who derives the rest."""

from collections.abc import Mapping
from typing import Any, Literal

from tiadc.errors import SpecError
from tiadc.fixed import Format
from tiadc.spec.chopper import family as chopper
from tiadc.spec.frame import Frame
from tiadc.spec.keys import AUTO, KEYS, Settings
from tiadc.spec.slots import fitted_to_slots
from tiadc.spec.sources import validate
from tiadc.spec.spectral import family as spectral
from tiadc.spec.spectral.cascade import Cascade

Family = Literal["chopper", "spectral"]

# Keys, or whole sections, that the other family lacks.
_OWN_KEYS = {
    "chopper": """
        corrector.design corrector.coefficients corrector.structure detector guard
        loop.mu_shift loop.acquisition loop.delay loop.fraction_bits""",
    "spectral": """
        adc.channels adc.first_channel corrector.terms corrector.bandwidth_range corrector.rated_share
        corrector.stages corrector.early_taps corrector.term_taps corrector.sample_bits
        corrector.derivative_bits corrector.trim_bits corrector.gain_bits corrector.term_bits
        estimator loop.estimator loop.initial_droop loop.initial_dispersion""",
}
_REFUSALS = {
    "chopper": "is for the spectral family, and loop.estimator is chopper, the paper's two-channel core. "
    "Start from a spectral-N preset, or leave it out",
    "spectral": "is for the paper's family, and this loop.estimator chooses the spectral one. "
    "Leave it out and start from a spectral-N preset, or keep the paper's filters and set loop.freeze",
}
# The paper gives these a default, and the spectral family derives them.
_DERIVED_IN_SPECTRAL = ("corrector.taps", "corrector.coef_bits")


def family_of(estimator: Any) -> Family:
    return "chopper" if estimator == "chopper" else "spectral"


def foreign_keys(family: Family) -> set[str]:
    """The keys that mean nothing to this family."""
    foreign = _OWN_KEYS["spectral" if family == "chopper" else "chopper"].split()
    return {key for key in KEYS if key in foreign or key.split(".")[0] in foreign}


def derive(
    given: Mapping[str, Any],
) -> tuple[Settings, dict[str, Format], Frame, chopper.ChopperDesign | Cascade]:
    """Every key resolved, every word's format by name, the frame, and the family's own design."""
    family = family_of(given.get("loop.estimator", "chopper"))
    derivable = ("stream.lanes", *(_DERIVED_IN_SPECTRAL if family == "spectral" else ()))
    left_out = [key for key in derivable if given.get(key, "auto") == "auto"]
    settings = validate({key: value for key, value in given.items() if key not in left_out})
    for key in sorted(foreign_keys(family)):
        if settings[key] != KEYS[key].default:
            raise SpecError(f"{key} = {given[key]!r} {_REFUSALS[family]}.")
    for key in ("bus_clock", "interrupt"):
        if getattr(settings.control, key) and not settings.control.registers:
            raise SpecError(f"control.{key} needs the register block. Set control.registers = true.")
    settings = settings.changed(dict.fromkeys(left_out, AUTO)).filled({"stream.lanes": settings.adc.channels})
    settings = fitted_to_slots(settings)
    derived = chopper.derive(settings) if family == "chopper" else spectral.derive(settings)
    optional = {"irq": settings.control.interrupt, "rst_n": settings.control.reset == "active-low"}
    if settings.name in derived[2].status_ports or optional.get(settings.name):
        raise SpecError(f"name = {settings.name!r} is one of this core's ports: choose another identifier.")
    return derived
