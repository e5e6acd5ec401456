"""`tiadc synth`"""

import time
from dataclasses import asdict
from pathlib import Path

import click

from tiadc_cli.options import directory_option, json_option, load_spec, report, spec_options


@click.command()
@spec_options
@click.option(
    "--target",
    type=click.Choice(["ecp5", "xc7"]),
    default="ecp5",
    show_default=True,
    help="Lattice ECP5, or Xilinx 7-series, which gives area alone.",
)
@click.option("--area-only", is_flag=True, help="Do not place and route, which takes minutes.")
@click.option(
    "--seed", type=click.IntRange(1, 2**31 - 1), default=1, show_default=True, help="Seed of the placer."
)
@directory_option(optional="Folder for a netlist that simulates, and the tools' logs.")
@json_option
def command(
    source: str | None,
    settings: tuple[str, ...],
    target: str,
    area_only: bool,
    seed: int,
    directory: Path | None,
    as_json: bool,
) -> None:
    """Measure a core's area and clock rate.

    Synthesises with Yosys. For ECP5, also places and routes with nextpnr, on the smallest device that
    has room. Needs the `synth` extra.

    \b
    Examples:
      tiadc synth full-10 --set stream.lanes=8
      tiadc synth --area-only -o netlist && tiadc cosim --rtl netlist/tiadc_ecp5.v
    """
    from tiadc_rtl.synthesis.flow import synthesise

    spec, began = load_spec(source, settings), time.monotonic()

    def announce(stage: str) -> None:
        click.echo(f"[{time.monotonic() - began:4.0f} s] {stage}", err=True)

    result = synthesise(spec, target, not area_only, seed=seed, directory=directory, announce=announce)
    rate = result.fmax_mhz and round(result.fmax_mhz * spec.stream.lanes, 1)
    rows = {
        "Target": f"{target}, {result.device or 'too large for any device'}" if target == "ecp5" else target,
        "LUTs": f"{result.luts:,}",
        "Flip-flops": f"{result.flip_flops:,}",
        "Multipliers": result.multipliers,
        "Block RAMs": result.block_rams,
        "Fmax": f"{result.fmax_mhz} MHz, which is {rate:,.0f} MS/s" if rate else "not placed and routed",
        "Critical path": result.critical_path,
        "Netlist": result.netlist,
    }
    text = "\n".join(f"{name:14} {value}" for name, value in rows.items() if value is not None)
    report(as_json, asdict(result) | {"sample_rate_msps": rate}, text)
