"""The options of every command that reads samples."""

import functools
import math
import re
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import click

if TYPE_CHECKING:
    from tiadc.captures import Capture

_PREFIXES = {"": 1.0, "k": 1e3, "m": 1e6, "g": 1e9}


def _sample_rate(context: click.Context, option: click.Parameter, text: str | None) -> float | None:
    if text is None:
        return None
    match = re.fullmatch(r"(\d+\.?\d*|\.\d+)(e[+-]?\d+)? *([kmg]?)(hz|sa?/s|sps)?", text.strip().lower())
    rate = float(match[1] + (match[2] or "")) * _PREFIXES[match[3]] if match else 0.0
    if not 0 < rate < math.inf:
        raise click.BadParameter(f"{text!r} is not a sample rate. Write it as 3e9, 3G or 3GHz.")
    return rate


_OPTIONS: dict[str, dict[str, Any]] = {
    "column": {
        "metavar": "NAME[,NAME]",
        "help": "Column or variable with the samples, by name or by number from 0. Several are interleaved.",
    },
    "bits": {"type": int, "metavar": "N", "help": "Width of the converter's codes."},
    "radix": {"metavar": "dec|hex|bin|oct", "help": "Radix of the numbers in a text file."},
    "dtype": {"metavar": "TYPE", "help": "Read the file as raw binary: int8, uint8, int16, '>i2', float32."},
    "channels": {"type": int, "metavar": "N", "help": "Number of interleaved channels."},
    "lanes": {"type": int, "metavar": "N", "help": "Samples in each word, the earliest in the lowest bits."},
    "order": {
        "metavar": "N,N,...|reverse",
        "help": "Where in each group of samples the first in time lies, then the second, and so on.",
    },
    "byte_order": {"metavar": "normal|swapped", "help": "Whether to swap the bytes of each sample."},
    "bit_order": {"metavar": "normal|reversed", "help": "Whether to reverse the bits of each sample."},
    "valid": {
        "metavar": "NAME[,NAME]|none",
        "help": "Columns that must all be set in a row that holds samples, such as tvalid,tready.",
    },
    "recording": {"metavar": "NAME", "help": "Which recording of a SigMF archive to read."},
    "fs": {"callback": _sample_rate, "metavar": "RATE", "help": "Rate of the whole converter: 3e9, 3GHz."},
    "coding": {"metavar": "twos-complement|offset-binary|volts", "help": "What the numbers stand for."},
    "justify": {"metavar": "left|right", "help": "Where a code sits in a wider word."},
    "decimal": {"metavar": "point|comma", "help": "Decimal mark of a text file."},
    "skip": {"type": int, "metavar": "N", "help": "Lines of text, or bytes of raw binary, to skip first."},
}


def capture_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Add the options for reading a capture. Those given arrive as `reading`, for `read_capture`."""

    @functools.wraps(command)
    def gather(*arguments: Any, **options: Any) -> Any:
        values = {name: options.pop(name) for name in _OPTIONS}
        reading = {name: value for name, value in values.items() if value is not None}
        return command(*arguments, reading=reading, **options)

    for name, settings in reversed(_OPTIONS.items()):
        click.option(f"--{name.replace('_', '-')}", **settings)(gather)
    return gather


def tell_assumptions(capture: "Capture") -> None:
    """Say on standard error how the file was read."""
    click.echo(f"Read {len(capture):,} samples from {click.format_filename(capture.path)}.", err=True)
    for sentence in capture.assumptions:
        click.echo(f"  {sentence}", err=True)
