"""What a family shows to the frame that both share: its estimates, controls, status and timing.

Ports, registers, vectors and results are all made from this one table.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from tiadc.errors import InputError, SpecError
from tiadc.fixed import BIT, Format
from tiadc.flags import FLAG_BITS
from tiadc.spec.keys import Settings
from tiadc.spec.ports import Port, bit_ports
from tiadc.support.arrays import Ints

# A list with an entry a channel, or with two channels the value of channel 1 alone.
PerChannel = float | Sequence[float] | None


class Kind(NamedTuple):
    reference: float  # channel 0's value
    range_key: str
    enabled_by: str


QUANTITIES = {
    "skew": Kind(0.0, "corrector.skew_range", ""),
    "offset": Kind(0.0, "loop.offset_range", "loop.offset = true"),
    "gain": Kind(1.0, "loop.gain_range", "loop.gain = true"),
    "droop": Kind(0.0, "corrector.bandwidth_range", "corrector.terms = 3 in a spectral-N preset"),
    "dispersion": Kind(0.0, "corrector.bandwidth_range", "corrector.terms = 4 in a spectral-N preset"),
}


def channel_values(name: str, given: Any, channels: int) -> list[float]:
    """The values of channels 1 and up, from a `PerChannel`."""
    reference, values = QUANTITIES[name].reference, np.asarray(given, object).tolist()
    if not isinstance(values, list):
        values = [reference, *[values] * (channels - 1 if values == reference else 1)]
    if not all(isinstance(value, Real) for value in values):
        raise InputError(f"{name} must be a number, or a list with one a channel, not {given!r}.")
    if len(values) != channels or values[0] != reference:
        shape = f"channel 1's value, or a list [{reference}, value]"
        if channels > 2:
            shape = f"a list of {channels} values, as adc.channels says, that starts with {reference}"
        raise InputError(f"{name} must be {shape}: channel 0 is the reference.")
    return [float(value) for value in values[1:]]


@dataclass(frozen=True)
class Quantity:
    """One row of the table of estimates. It has a word for each channel but channel 0.

    A word is its value times `unit`, in the format `word`. The gain's value is 1/gain − 1.
    """

    name: str
    word: Format
    unit: float = 1.0
    initial: tuple[int, ...] = ()  # the words at reset

    @classmethod
    def of(cls, name: str, word: Format, settings: Settings) -> "Quantity":
        """With an offset in the converter's LSBs, and the words that `loop.initial_<name>` gives."""
        unit, key = 2.0 ** (1 - settings.adc.bits) if name == "offset" else 1.0, f"loop.initial_{name}"
        try:
            values = channel_values(name, settings[key], settings.adc.channels)
            return cls(name, word, unit, tuple(map(cls(name, word, unit).encode, values)))
        except InputError as fault:
            raise SpecError(f"{key}: {fault}") from None

    @property
    def port(self) -> Port:
        """Channel 1 is in the lowest bits."""
        return Port(self.word, len(self.initial) if len(self.initial) > 1 else None)

    def encode(self, value: float) -> int:
        """The word for a value in the user's unit: samples, LSB or a ratio."""
        real = value * self.unit
        if self.name == "gain":
            real = 1 / value - 1 if value > 0 else math.inf
        if not abs(real) <= (self.word.high + 1) * self.word.step:
            low, high = sorted(self.decode(word) for word in (self.word.low, self.word.high))
            raise InputError(
                f"{self.name} {value} is outside {low:.4g} to {high:.4g}. "
                f"Widen {QUANTITIES[self.name].range_key}."
            )
        return int(self.word.quantise(real))

    def decode(self, words: Any) -> Any:
        """The inverse of `encode`, for a word or an array."""
        real = words * self.word.step
        return 1 / (1 + real) if self.name == "gain" else real / self.unit


class Setting(NamedTuple):
    """A control that keeps the word written to it."""

    word: Format
    reset: int


def shared_settings(settings: Settings) -> dict[str, Setting]:
    return {"freeze": Setting(BIT, int(settings.loop.freeze)), "bypass": Setting(BIT, 0)}


@dataclass(frozen=True, eq=False)
class Frame:
    input: Format
    output: Format
    estimates: dict[str, Quantity]
    settings: dict[str, Setting]  # each has a port `ctl_<name>`, and a strobe `ctl_<name>_write`
    strobes: tuple[str, ...]  # each has a port `ctl_<name>`, and acts once
    readings: dict[str, Port]  # the status ports beside the estimates and the flags
    blocks: dict[str, int]  # beats in each block
    status_beats: int  # from the start of a frame until its status shows
    status_delay: int  # samples from the last one that a frame's status tells of to that frame's start
    group_delay: int  # samples by which the filters delay the signal, pipeline aside
    span: int  # how many samples back an input still has an effect, estimates aside
    table: Ints  # the filters' quantised coefficients
    table_format: Format

    @property
    def controls(self) -> dict[str, Port]:
        """What can be written. An estimate's port takes any word of its width, and a load clamps it."""
        loads = {name: Port(each.word.full, each.port.lanes) for name, each in self.estimates.items()}
        return {name: Port(setting.word) for name, setting in self.settings.items()} | loads

    @property
    def control_ports(self) -> dict[str, Port]:
        """With all of them at zero, the core runs as its spec says."""
        ports: dict[str, Port] = {}
        for name, port in self.controls.items():
            ports |= {f"ctl_{name}": port} | bit_ports(f"ctl_{name}_write")
        return ports | bit_ports(*(f"ctl_{name}" for name in self.strobes))

    @property
    def status_ports(self) -> dict[str, Port]:
        estimates = {name: quantity.port for name, quantity in self.estimates.items()}
        return estimates | self.readings | {"flags": Port(Format.unsigned(FLAG_BITS))}
