"""What the user said about a file, checked once."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from tiadc.errors import InputError

MAX_BITS = 32
MAX_CHANNELS = 64
MAX_LANES = 64
MAX_ORDER = 1024

TWOS_COMPLEMENT, OFFSET_BINARY, VOLTS = "twos-complement", "offset-binary", "volts"
CODINGS = {
    **dict.fromkeys([TWOS_COMPLEMENT, "twos", "signed"], TWOS_COMPLEMENT),
    **dict.fromkeys([OFFSET_BINARY, "offset"], OFFSET_BINARY),
    VOLTS: VOLTS,
}
RADIXES = {
    **dict.fromkeys(["dec", "decimal", "signed", "unsigned", "10"], "dec"),
    **dict.fromkeys(["hex", "hexadecimal", "16"], "hex"),
    **dict.fromkeys(["bin", "binary", "2"], "bin"),
    **dict.fromkeys(["oct", "octal", "8"], "oct"),
}
SIDES = {"left": "left", "right": "right"}
REVERSE = "reverse"
BYTE_ORDERS = {"normal": "normal", "swapped": "swapped", "swap": "swapped"}
BIT_ORDERS = {
    **dict.fromkeys(["normal", "msb-first"], "normal"),
    **dict.fromkeys(["reversed", REVERSE, "lsb-first"], "reversed"),
}
DECIMAL_MARKS = {"point": "point", ".": "point", "comma": "comma", ",": "comma"}


@dataclass(frozen=True)
class Request:
    """The options of `read_capture`. None means that the file decides."""

    column: str | None = None
    bits: int | None = None
    radix: str | None = None
    dtype: str | None = None
    channels: int | None = None
    fs: float | None = None
    coding: str | None = None
    justify: str | None = None
    decimal: str | None = None
    skip: int = 0
    lanes: int | None = None
    default_bits: int | None = None
    order: tuple[int, ...] | str | None = None
    byte_order: str | None = None
    bit_order: str | None = None
    valid: str | None = None
    recording: str | None = None

    def __post_init__(self) -> None:
        if self.bits is not None and not 2 <= self.bits <= MAX_BITS:
            raise InputError(f"--bits is {self.bits}. Give a width from 2 to {MAX_BITS}.")
        if self.channels is not None and not 1 <= self.channels <= MAX_CHANNELS:
            raise InputError(f"--channels is {self.channels}. Give a number from 1 to {MAX_CHANNELS}.")
        if self.lanes is not None and not 1 <= self.lanes <= MAX_LANES:
            raise InputError(f"--lanes is {self.lanes}. Give a number from 1 to {MAX_LANES}.")
        if self.fs is not None and not 0 < self.fs < math.inf:
            raise InputError(f"--fs is {self.fs}. Give a positive rate in samples a second.")
        if self.skip < 0:
            raise InputError(f"--skip is {self.skip}. Give 0 or more.")

    @property
    def width(self) -> int | None:
        """The width to read the codes at, if anyone stated one."""
        return self.bits or self.default_bits


def spelling(option: str, value: str | int | None, known: Mapping[str, str]) -> str | None:
    """The standard spelling of an option's value."""
    if value is None:
        return None
    try:
        return known[str(value).strip().lower().replace("_", "-").replace("'", "")]
    except KeyError:
        choices = ", ".join(dict.fromkeys(known.values()))
        raise InputError(f"--{option} is {value!r}. Give one of: {choices}.") from None


def listed(value: str | int | Iterable[str | int] | None) -> str | None:
    """One name or several, as the command line would give them."""
    if value is None or isinstance(value, str):
        return value
    return ",".join(map(str, value)) if isinstance(value, Iterable) else str(value)


def sample_order(text: str | None) -> tuple[int, ...] | str | None:
    if text is None:
        return None
    if text.strip().lower() in (REVERSE, "reversed"):
        return REVERSE
    words = text.replace(",", " ").split()
    if not 0 < len(words) <= MAX_ORDER or sorted(words) != sorted(map(str, range(len(words)))):
        raise InputError(
            f"--order is {text[:80]!r}. Give {REVERSE}, or each place in a group of up to {MAX_ORDER} "
            "samples once, from 0, as in 0,2,1,3."
        )
    return tuple(map(int, words))
