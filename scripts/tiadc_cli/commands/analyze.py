"""`tiadc analyze`: is interleaving this converter's problem?"""

from dataclasses import replace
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
    from tiadc_lab.analysis.measurement import MAX_SAMPLES, analyze
    from tiadc_lab.analysis.record_checks import reading_warnings
    from tiadc_lab.analysis.view import plot

    capture = read_capture(file, **reading)
    tell_assumptions(capture)
    values = capture.values(MAX_SAMPLES)
    analysis = analyze(values, channels=capture.channels, zone=zone, fs=capture.fs, bits=capture.bits)
    doubts = reading_warnings(capture)
    analysis = replace(analysis, samples=len(capture), warnings=(*doubts, *analysis.warnings))
    picture = plot(analysis, directory / "spectrum.png", file.name) if directory else None
    if picture:
        click.echo(f"Wrote {picture}.", err=True)
    facts = {**analysis.facts(), "assumptions": capture.assumptions, "plot": picture}
    report(as_json, facts, analysis.text())
