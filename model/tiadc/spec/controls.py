"""What can be written to a running core, and read from it."""

from collections.abc import Sequence
from numbers import Real

import numpy as np

from tiadc.errors import InputError
from tiadc.fixed import BIT, Format
from tiadc.flags import FLAG_BITS
from tiadc.spec.chopper.loops import SHIFT
from tiadc.spec.keys import channel_one
from tiadc.spec.spec import Spec

PerChannel = float | Sequence[float] | None
REFERENCE = {"skew": 0.0, "offset": 0.0, "gain": 1.0}  # channel 0


def control_formats(spec: Spec) -> dict[str, Format]:
    """Each has a port `ctl_<name>` and a strobe `ctl_<name>_write`. A loaded estimate is clamped."""
    controls = {"freeze": BIT, "bypass": BIT, "mu_shift": SHIFT}
    if spec.guard.enabled:
        controls["threshold"] = spec.loops.threshold
    return controls | {name: estimate.full for name, estimate in spec.datapath.estimates.items()}


def control_resets(spec: Spec) -> dict[str, int]:
    settings = {"freeze": int(spec.loop.freeze), "bypass": 0, "mu_shift": spec.loop.mu_shift}
    settings |= {"threshold": spec.loops.initial_threshold} | spec.loops.initial
    return {name: settings[name] for name in control_formats(spec)}


def estimate_words(spec: Spec, skew: PerChannel, offset: PerChannel, gain: PerChannel) -> dict[str, int]:
    """The word to load for each estimate that is given, as a list or as channel 1's value alone."""
    words = {}
    for name, given in {"skew": skew, "offset": offset, "gain": gain}.items():
        try:
            value = channel_one(np.asarray(given, object).tolist(), REFERENCE[name])
        except ValueError as error:
            raise InputError(f"{name} {error}.") from None
        if value is not None and not isinstance(value, Real):
            raise InputError(f"{name} must be a number, or a list with one a channel, not {given!r}.")
        if name in spec.loops.estimators and value is not None:
            words[name] = spec.loops.estimators[name].encode(float(value))
        elif value not in (None, REFERENCE[name]):
            raise InputError(f"this core does not correct {name}. Set loop.{name} = true.")
    return words


def control_ports(spec: Spec) -> dict[str, Format]:
    """With all of them at zero, the core runs as its spec says."""
    ports: dict[str, Format] = {}
    for name, word in control_formats(spec).items():
        ports |= {f"ctl_{name}": word, f"ctl_{name}_write": BIT}
    return ports | {"ctl_clear": BIT}


def status_ports(spec: Spec) -> dict[str, Format]:
    """`<estimate>_acc` is the whole accumulator, which lets vectors see a fault in its lowest bit."""
    accumulators = {f"{name}_acc": loop.accumulator for name, loop in spec.loops.estimators.items()}
    return spec.datapath.estimates | accumulators | {"flags": Format.unsigned(FLAG_BITS)}
