"""`tiadc generate`"""

from pathlib import Path

import click

from tiadc_cli.options import directory_option, json_option, load_spec, report, spec_options


@click.command()
@spec_options
@directory_option()
@click.option(
    "--clock-mhz", type=float, default=125.0, show_default=True, help="Clock rate for the timing constraint."
)
@click.option("--blocks", is_flag=True, help="Also write each block alone, for its vector set's testbench.")
@json_option
def command(
    source: str | None,
    settings: tuple[str, ...],
    directory: Path,
    clock_mhz: float,
    blocks: bool,
    as_json: bool,
) -> None:
    """Write the core as one Verilog file, DIR/<name>.v.

    Beside it go the resolved spec, a data sheet, an instantiation template, a clock constraint, the
    coefficients, a FuseSoC core file with a testbench, and a C header if the core has registers.

    \b
    Example:
      tiadc generate full-10 --set stream.lanes=8 --clock-mhz 125 -o ip
    """
    spec = load_spec(source, settings)

    from tiadc_lab import api

    core = api.generate(spec, directory, clock_mhz=clock_mhz, blocks=blocks)
    report(as_json, core.facts(), core.text())
