"""`tiadc mutate`"""

import time
from contextlib import nullcontext
from pathlib import Path

import click

from tiadc_cli.options import directory_option, json_option, load_spec, report, spec_options


@click.command()
@spec_options
@click.option(
    "--faults", type=click.IntRange(1, 10_000), default=500, show_default=True, help="How many to plant."
)
@click.option("--seed", type=click.IntRange(0), default=1, show_default=True, help="Seed that draws them.")
@click.option(
    "--require",
    type=click.IntRange(0, 100),
    default=98,
    show_default=True,
    metavar="PERCENT",
    help="Exit 1 if all sets together catch less.",
)
@click.option(
    "--only",
    multiple=True,
    metavar="MODULE",
    help="Plant in this module alone, such as registers. Repeatable.",
)
@click.option("--no-coverage", is_flag=True, help="Leave out line and toggle coverage, which saves a build.")
@directory_option(optional="Folder for what became of every fault, and the Verilog whose lines that names.")
@json_option
def command(
    source: str | None,
    settings: tuple[str, ...],
    faults: int,
    seed: int,
    require: int,
    only: tuple[str, ...],
    no_coverage: bool,
    directory: Path | None,
    as_json: bool,
) -> None:
    """Count the planted faults that the golden vectors catch.

    Plants random faults in the generated core, one at a time, and runs the exported sets on each.
    Faults that are proved to change nothing do not count, and each survivor is explained. Needs
    Verilator, Icarus and the `synth` extra, and takes a few minutes.

    \b
    Example:
      tiadc mutate full-10 --faults 1000 --seed 2 -o mutation
    """
    from tiadc.support.ledger import delivering
    from tiadc_cocotb.campaigns.mutation import mutate

    spec, began = load_spec(source, settings), time.monotonic()

    def announce(stage: str) -> None:
        click.echo(f"[{time.monotonic() - began:4.0f} s] {stage}", err=True)

    with delivering(directory, "mutate", adding=True) if directory else nullcontext() as stage:
        score = mutate(spec, faults, seed, only=only, with_coverage=not no_coverage, announce=announce)
        if stage:
            score.write(stage)
    percent = score.percent("core", "block")
    passed = percent is None or percent >= require
    report(as_json, score.facts() | {"passed": passed}, score.text(), passed=passed)
