"""`tiadc analyze`: is interleaving this converter's problem?"""

from pathlib import Path
from typing import Any

import click

from tiadc_cli.capture_options import capture_options, tell_assumptions
from tiadc_cli.options import directory_option, json_option, report


@click.command()
@click.argument("file", type=click.Path(path_type=Path))
@click.option(
    "--zone",
    type=click.IntRange(min=1),
    default=1,
    show_default=True,
    metavar="N",
    help="Nyquist zone of the input, on which skew depends. 1 is 0 to fs/2.",
)
@directory_option(optional="Folder to write spectrum.png into.")
@capture_options
@json_option
def command(file: Path, zone: int, directory: Path | None, reading: dict[str, Any], as_json: bool) -> None:
    """Measure a record: SNDR, SNR, SFDR, THD, each channel's mismatch, and what calibration could gain.

    The record should hold one tone, which need not be coherent. Two tones give IMD3.
    Unless --channels or the file gives the number of channels, it is found from the record.

    \b
    Example:
      tiadc analyze capture.csv --channels 4 --fs 3GHz -o analysis
    """
    from tiadc.captures import read_capture
    from tiadc_lab import api

    capture = read_capture(file, **reading)
    tell_assumptions(capture)
    result = api.analyze(capture, None, zone=zone, directory=directory)
    if result.plot:
        click.echo(f"Wrote {result.plot}.", err=True)
    report(as_json, result.facts(), result.text())
