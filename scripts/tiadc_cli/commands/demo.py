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
    """Run the whole flow on the default core.

    Generates the Verilog, exports vectors, draws the spectrum and the convergence, sweeps the
    coefficient word length, and cosimulates.

    \b
    Example:
      tiadc demo -o tiadc-demo
    """
    from tiadc_lab.demo.tour import run_demo

    demo = run_demo(directory, simulators, lambda line: click.echo(line, err=True))
    before, after = demo.before, demo.after
    figures = {
        name: {"before": getattr(before, name), "after": getattr(after, name)}
        for name in ("sndr_db", "sfdr_db", "image_dbc")
    }
    facts = figures | {
        "passed": demo.regression.passed,
        "skew": demo.skew,
        "tests": len(demo.regression.cases),
        "failures": demo.regression.failures,
        "files": demo.files,
        "warnings": demo.warnings,
    }
    lines = [
        "",
        f"SNDR {before.sndr_db:.1f} -> {after.sndr_db:.1f} dB, image {before.image_dbc:.1f} -> "
        f"{after.image_dbc:.1f} dBc, with a skew estimate of {demo.skew[1]:.5f} samples.",
        *demo.sweep.findings(),
        demo.regression.text(),
        *(f"Warning: {warning}" for warning in demo.warnings),
        "",
        *(f"{role:12} {path}" for role, path in demo.files.items()),
    ]
    report(as_json, facts, "\n".join(lines), passed=demo.regression.passed)
