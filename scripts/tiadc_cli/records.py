"""What the commands that play a record to a given core share."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from tiadc.errors import InputError
from tiadc_cli.capture_options import capture_options, tell_assumptions

if TYPE_CHECKING:
    from tiadc.captures import Capture
    from tiadc.spec import Spec


def record_options(*, required: bool) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    """Add `--input`, `--passes` and the reading options, which arrive as `path`, `passes` and `reading`."""

    def decorate(command: Callable[..., Any]) -> Callable[..., Any]:
        command = click.option(
            "--passes",
            type=click.IntRange(min=1),
            default=1,
            metavar="N",
            help="Play the record N times, keeping the estimates, so that a short one converges.",
        )(capture_options(command))
        kind = click.Path(path_type=Path)
        about = "The converter's samples, channel 0 first."
        return click.option("--input", "path", type=kind, required=required, metavar="FILE", help=about)(
            command
        )

    return decorate


def read_record(spec: "Spec", path: Path, reading: dict[str, Any]) -> "Capture":
    """Read a capture that has the core's number of channels, and say how."""
    from tiadc.captures import read_capture

    capture = read_capture(path, **{"default_bits": spec.adc.bits, **reading})
    if capture.channels not in (None, spec.adc.channels):
        raise InputError(
            f"{path} has {capture.channels} channels, and this core corrects {spec.adc.channels}. Take a "
            f"spectral-N preset with --set adc.channels={capture.channels}, or choose channels with --column."
        )
    tell_assumptions(capture)
    return capture
