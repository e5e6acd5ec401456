"""What can be written to a running core, and read from it, with each port as one word."""

from tiadc.errors import InputError
from tiadc.fixed import Format
from tiadc.spec.frame import QUANTITIES, PerChannel, channel_values
from tiadc.spec.spec import Spec

REFERENCE = {name: kind.reference for name, kind in QUANTITIES.items()}


def control_formats(spec: Spec) -> dict[str, Format]:
    return {name: port.packed for name, port in spec.frame.controls.items()}


def control_resets(spec: Spec) -> dict[str, int]:
    estimates = {name: each.port.pack(each.initial) for name, each in spec.frame.estimates.items()}
    return {name: setting.reset for name, setting in spec.frame.settings.items()} | estimates


def control_ports(spec: Spec) -> dict[str, Format]:
    return {name: port.packed for name, port in spec.frame.control_ports.items()}


def status_ports(spec: Spec) -> dict[str, Format]:
    return {name: port.packed for name, port in spec.frame.status_ports.items()}


def channel_words(spec: Spec, **estimates: PerChannel) -> dict[str, list[int]]:
    """For each estimate that is given, the words to load into channels 1 and up."""
    words = {}
    for name, given in estimates.items():
        values = [] if given is None else channel_values(name, given, spec.adc.channels)
        if values and name in spec.frame.estimates:
            words[name] = [spec.frame.estimates[name].encode(value) for value in values]
        elif any(value != REFERENCE[name] for value in values):
            raise InputError(f"this core does not correct {name}. Set {QUANTITIES[name].enabled_by}.")
    return words


def estimate_words(spec: Spec, **estimates: PerChannel) -> dict[str, int]:
    """For each estimate that is given, the value to put on its `ctl_` port."""
    words = channel_words(spec, **estimates)
    return {name: spec.frame.estimates[name].port.pack(row) for name, row in words.items()}
