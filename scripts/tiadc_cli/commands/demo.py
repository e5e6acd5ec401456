"""`tiadc demo`"""

from pathlib import Path

import click

from tiadc_cli.options import directory_option, json_option, report


@click.command()
@directory_option(default="tiadc-demo")
@click.option(
    "--sim",
    "simulators",
    type=click.Choice(["icarus", "verilator"]),
    multiple=True,
    help="Simulator to use.  [default: each one found]",
)
@json_option
def command(directory: Path, simulators: tuple[str, ...], as_json: bool) -> None:
    """Run the whole flow on a core of each family.

    Generates the Verilog, exports vectors, draws the spectra and the locks, sweeps a word length,
    and cosimulates. report.html shows it all.

    \b
    Example:
      tiadc demo -o tiadc-demo
    """
    from tiadc_lab.demo.tour import run_demo

    demo = run_demo(directory, simulators, lambda line: click.echo(line, err=True))
    report(as_json, demo.facts(), demo.text(), passed=demo.regression.passed)
