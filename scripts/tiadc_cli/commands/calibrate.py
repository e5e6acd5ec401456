"""`tiadc calibrate`: would this core fix this converter?"""

from pathlib import Path
from typing import Any

import click

from tiadc_cli.capture_options import capture_options, tell_assumptions
from tiadc_cli.options import directory_option, json_option, report
from tiadc_cocotb.runner.simulators import SIMULATORS


@click.command()
@click.argument("files", metavar="FILE [FILE ...]", nargs=-1, required=True, type=click.Path(path_type=Path))
@directory_option()
@click.option("--verify", is_flag=True, help="Run the Verilog on the record, and compare every bit.")
@click.option(
    "--sim",
    "simulator",
    type=click.Choice(SIMULATORS),
    help="Simulator for --verify.  [default: the quicker]",
)
@click.option(
    "--zone",
    type=click.IntRange(1, 8),
    default=1,
    show_default=True,
    metavar="N",
    help="Nyquist zone of the input. 1 is 0 to fs/2.",
)
@click.option(
    "--set", "settings", multiple=True, metavar="KEY=VALUE", help="Overrule a key of the spec. Repeatable."
)
@click.option(
    "--no-prime", is_flag=True, help="Feed zeros beyond the record's ends, never predicted samples."
)
@capture_options
@json_option
def command(
    files: tuple[Path, ...],
    directory: Path,
    verify: bool,
    simulator: str | None,
    zone: int,
    settings: tuple[str, ...],
    no_prime: bool,
    reading: dict[str, Any],
    as_json: bool,
) -> None:
    """Fit a core to a record of 2 to 32 channels, and correct the record.

    Writes corrected.npy, spec.toml, preload.json, report.html and the Verilog. The record may hold a
    tone or a wideband signal. Further records of the same converter, such as tones across the band,
    show how its mismatch varies with frequency. The first is the one corrected.

    \b
    Examples:
      tiadc calibrate capture.csv --bits 12 -o calibrated --verify
      tiadc calibrate low.csv middle.csv high.csv --channels 4 -o calibrated
    """
    if simulator and not verify:
        raise click.UsageError("--sim needs --verify.")

    from tiadc.spec.sources import parse_assignment
    from tiadc_lab import api
    from tiadc_lab.api.records import as_captures

    captures = as_captures(files, **reading)
    for capture in captures:
        tell_assumptions(capture)
    result = api.calibrate(
        captures[0],
        others=captures[1:],
        zone=zone,
        settings=dict(map(parse_assignment, settings)),
        prime=not no_prime,
        verify=verify,
        simulator=simulator,
        directory=directory,
        progress=lambda line: click.echo(line, err=True),
    )
    report(as_json, result.facts(), result.text(), passed=not verify or result.verify["passed"])
