"""The register map. The RTL, the C header and the tables in the docs are all made from it."""

from collections.abc import Iterator
from dataclasses import dataclass
from enum import IntFlag
from typing import Literal, NamedTuple

from tiadc.errors import InputError
from tiadc.flags import FLAG_BITS, Flag
from tiadc.spec import Spec
from tiadc.spec.controls import channel_words
from tiadc.spec.frame import PerChannel
from tiadc.spec.keys import MAX_CHANNELS

ADDRESS_BITS = 12
DATA_BITS = 32
OKAY, SLVERR = 0, 2
IDENTITY = int.from_bytes(b"TIAD", "big")
MAP_VERSION = 1
CHANNEL_BASE, CHANNEL_STRIDE, COPY_OFFSET = 0x100, 0x20, 0x10
SECOND_BASE = 0x600  # a channel's second group of registers, with the same stride
DOUBT_BASE = 0x080
PENDING = 1 << FLAG_BITS


class Feature(IntFlag):
    """Each is set when the core has the control of that name. The guard's is the threshold."""

    OFFSET = 1 << 8
    GAIN = 1 << 9
    GUARD = 1 << 10
    DROOP = 1 << 11
    DISPERSION = 1 << 12
    FIRST_CHANNEL = 1 << 13
    TRUST = 1 << 14
    INTERRUPT = 1 << 16


class Command(IntFlag):
    """A load for each estimate, the capture, and a bit named for each strobe of the frame."""

    LOAD_SKEW = 1
    LOAD_OFFSET = 2
    LOAD_GAIN = 4
    LOAD_DROOP = 8
    LOAD_DISPERSION = 16
    CAPTURE = 1 << 8
    CLEAR = 1 << 9
    REACQUIRE = 1 << 10


class Cause(IntFlag):
    """What can raise the interrupt."""

    LOCK_LOST = 1
    DISPUTED = 2
    SATURATED = 4


# The flag behind each cause, and whether it is the flag's rise that counts, or its fall.
CAUSE_FLAGS = {
    Cause.LOCK_LOST: (Flag.LOCKED, False),
    Cause.DISPUTED: (Flag.DISPUTED, True),
    Cause.SATURATED: (Flag.SATURATED, True),
}


class Field(NamedTuple):
    name: str
    mask: int
    meaning: str

    @property
    def shift(self) -> int:
        return (self.mask & -self.mask).bit_length() - 1


@dataclass(frozen=True)
class Register:
    """`subject` is the control or status port behind it. A core that lacks that lacks the register.

    A "reading" is any status port but the flags. `channel` picks a word of a port that has one a channel.
    """

    name: str
    address: int
    kind: Literal["constant", "control", "status", "command", "reading", "copy", "causes", "enables"]
    meaning: str
    subject: str = ""
    fields: tuple[Field, ...] = ()
    channel: int = 1

    @property
    def writable(self) -> bool:
        return self.kind in ("control", "command", "copy", "causes", "enables")

    @property
    def access(self) -> str:
        return {"command": "W", "causes": "RW1C"}.get(self.kind, "RW" if self.writable else "R")


class Write(NamedTuple):
    name: str
    address: int
    value: int  # as the bus carries it: 32 bits, unsigned


def _fields(meanings: dict[IntFlag, str]) -> tuple[Field, ...]:
    return tuple(Field(str(bit.name), int(bit), meaning) for bit, meaning in meanings.items())


_FEATURES = (
    Field("CHANNELS", 0xFF, "how many channels the converter has"),
    *_fields(
        {
            Feature.OFFSET: "the offset registers exist",
            Feature.GAIN: "the gain registers exist",
            Feature.GUARD: "`THRESHOLD` exists",
            Feature.DROOP: "the droop registers exist",
            Feature.DISPERSION: "the dispersion registers exist",
            Feature.FIRST_CHANNEL: "`FIRST_CHANNEL` exists, and `MU_SHIFT` does not",
            Feature.TRUST: "the spectral estimator runs: `TRUST`, the doubts and `REACQUIRE` exist",
            Feature.INTERRUPT: "`irq` and its two registers exist",
        }
    ),
)
FLAG_FIELDS = _fields(
    {
        Flag.SATURATED: "sticky: an output sample was clamped",
        Flag.AT_LIMIT: "sticky: an estimate stood at the end of its range",
        Flag.LOCKED: "the estimates are on target",
        Flag.HOLDING: "this frame did not adapt, for any reason",
        Flag.WEAK: "the input is too weak to learn from",
        Flag.CLIPPED: "the input sits on its rails",
        Flag.QUARTER_RATE: "the guard: the input is a tone at or near fs/4",
        Flag.DISPUTED: "the spectral estimator: the input contradicts the estimates, which are held",
    }
)
_STATUS = (*FLAG_FIELDS, Field("PENDING", PENDING, "a write has yet to show in the estimates and flags"))
_COMMANDS = _fields(
    {
        Command.LOAD_SKEW: "load the skew from its copy",
        Command.LOAD_OFFSET: "load the offset from its copy",
        Command.LOAD_GAIN: "load the gain from its copy",
        Command.LOAD_DROOP: "load the droop from its copy",
        Command.LOAD_DISPERSION: "load the dispersion from its copy",
        Command.CAPTURE: "copy all the estimates, from one frame",
        Command.CLEAR: "clear the sticky flags",
        Command.REACQUIRE: "forget how well the estimates are known, and learn them again",
    }
)
_CAUSES = _fields(
    {
        Cause.LOCK_LOST: "`LOCKED` fell",
        Cause.DISPUTED: "`DISPUTED` rose",
        Cause.SATURATED: "`SATURATED` rose",
    }
)
# Each estimate's address for channel 0, and its meaning.
_ESTIMATES = {
    "skew": (CHANNEL_BASE, "skew, in samples"),
    "offset": (CHANNEL_BASE + 4, "offset, in LSB"),
    "gain": (CHANNEL_BASE + 8, "1/gain - 1"),
    "droop": (CHANNEL_BASE + 12, "droop, the coefficient of the second derivative"),
    "dispersion": (SECOND_BASE, "dispersion, the coefficient of the third derivative"),
}


def _channel_registers(channel: int) -> Iterator[Register]:
    for subject, (base, meaning) in _ESTIMATES.items():
        name, address = f"CH{channel}_{subject.upper()}", base + CHANNEL_STRIDE * channel
        yield Register(name, address, "reading", f"Estimate of {meaning}", subject, (), channel)
        yield Register(
            f"{name}_COPY", address + COPY_OFFSET, "copy", "Captured, or to load", subject, (), channel
        )


REGISTERS = (
    Register("ID", 0x000, "constant", f'0x{IDENTITY:08X}, which spells "TIAD"'),
    Register("VERSION", 0x004, "constant", f"Version of this map: {MAP_VERSION}"),
    Register("SPEC_HASH", 0x008, "constant", "The hash that `tiadc spec` prints"),
    Register("FEATURES", 0x00C, "constant", "What this core has", fields=_FEATURES),
    Register("STATUS", 0x010, "status", "The flags", fields=_STATUS),
    Register("COMMAND", 0x014, "command", "Each 1 acts once; reads as 0", fields=_COMMANDS),
    Register("IRQ_STATUS", 0x018, "causes", "What has happened; write a 1 to clear it", "irq", _CAUSES),
    Register("IRQ_ENABLE", 0x01C, "enables", "The mask: each 1 lets that cause raise `irq`", "irq", _CAUSES),
    Register("FREEZE", 0x020, "control", "1 stops adapting; correction goes on", "freeze"),
    Register("BYPASS", 0x024, "control", "1 passes the codes on uncorrected, and stops adapting", "bypass"),
    Register("MU_SHIFT", 0x028, "control", "The step size is 2^-MU_SHIFT", "mu_shift"),
    Register("THRESHOLD", 0x02C, "control", "The least swing that adapts, in LSB", "threshold"),
    Register("FIRST_CHANNEL", 0x030, "control", "The channel of a frame's first sample", "first_channel"),
    Register("TRUST", 0x034, "control", "A load's values are taken as right to 2^-TRUST", "trust"),
    *(
        Register(
            f"{name.upper()}_DOUBT",
            DOUBT_BASE + 4 * index,
            "reading",
            f"Each {name} is known to 2^(DOUBT/2) steps of its word, rms",
            f"{name}_doubt",
        )
        for index, name in enumerate(_ESTIMATES)
    ),
    *sorted(
        (register for channel in range(1, MAX_CHANNELS) for register in _channel_registers(channel)),
        key=lambda register: register.address,
    ),
)


def register_map(spec: Spec) -> dict[str, Register]:
    """The registers that this core has. An address is the same in every core that has it."""
    if not spec.control.registers:
        raise InputError("this core has no registers. Set control.registers = true.")
    present = {"", *spec.frame.controls, *spec.frame.status_ports, "irq" if spec.control.interrupt else ""}
    return {
        each.name: each for each in REGISTERS if each.subject in present and each.channel < spec.adc.channels
    }


def bus_word(value: int) -> int:
    """Two's complement in 32 bits."""
    return value & (1 << DATA_BITS) - 1


def reset_values(spec: Spec) -> dict[str, int]:
    """What each register reads after reset, until the first frame."""
    frame = spec.frame
    present = {"GUARD" if name == "threshold" else name.upper() for name in frame.controls}
    present |= {"INTERRUPT"} if spec.control.interrupt else set()
    features = sum(feature for feature in Feature if feature.name in present) | spec.adc.channels
    fixed = {"ID": IDENTITY, "VERSION": MAP_VERSION, "SPEC_HASH": spec.digest, "FEATURES": features}

    def reset(register: Register) -> int:
        if register.subject in frame.estimates:
            return frame.estimates[register.subject].initial[register.channel - 1]
        if register.subject in frame.settings:
            return frame.settings[register.subject].reset
        return fixed.get(register.name, 0)

    return {name: bus_word(reset(register)) for name, register in register_map(spec).items()}


def unit_bits(spec: Spec, subject: str) -> int:
    """A register holds its quantity, in the unit that its meaning names, times 2^unit_bits."""
    fraction = (spec.frame.status_ports | spec.frame.controls)[subject].format.fraction
    return fraction - spec.frame.input.fraction if subject == "offset" else fraction


def load_bit(estimate: str) -> Command:
    return Command[f"LOAD_{estimate.upper()}"]


def preload_writes(
    spec: Spec,
    skew: PerChannel = None,
    offset: PerChannel = None,
    gain: PerChannel = None,
    droop: PerChannel = None,
    dispersion: PerChannel = None,
) -> list[Write]:
    """The writes, in order, that do what `Calibrator.load` does: all in one frame. Raises `InputError`."""
    registers = register_map(spec)
    words = channel_words(spec, skew=skew, offset=offset, gain=gain, droop=droop, dispersion=dispersion)
    values = {
        name: bus_word(words[register.subject][register.channel - 1])
        for name, register in registers.items()
        if register.kind == "copy" and register.subject in words
    }
    if words:
        values["COMMAND"] = sum(map(load_bit, words))
    return [Write(name, registers[name].address, value) for name, value in values.items()]
