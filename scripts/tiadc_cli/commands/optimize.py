"""`tiadc optimize`"""

from pathlib import Path
from typing import Any

import click

from tiadc_cli.options import directory_option, json_option, report, spec_options


@click.command()
@spec_options
@click.option("--bits", type=int, help="The converter's width.  [default: the spec's]")
@click.option("--band", type=float, help="Top of the band, as a fraction of fs.  [default: the spec's]")
@click.option("--skew", default=0.01, show_default=True, help="Largest skew, in samples.")
@click.option(
    "--loss", default=1.0, show_default=True, help="Allowed loss against an ideal converter, in dB."
)
@click.option(
    "--objective",
    type=click.Choice(["cost", "taps"]),
    default="cost",
    show_default=True,
    help="What to make least: the area, or the filter's length.",
)
@directory_option()
@click.option("--workers", type=int, help="Local processes.  [default: one a core]")
@json_option
def command(
    source: str | None, settings: tuple[str, ...], directory: Path, as_json: bool, **request: Any
) -> None:
    """Find the cheapest core that meets a requirement.

    Searches the corrector's form or stages, taps and word lengths, confirms the winner bit-true, and writes
    spec.toml, cost.png and report.html. SPEC gives the family, the channels, the loops and the
    ports. A key given with --set is not searched.

    \b
    Examples:
      tiadc optimize --bits 12 --band 0.45 --skew 0.01 -o core
      tiadc optimize spectral-12 --set adc.channels=4 --objective taps -o core
      tiadc optimize full-14 --skew 0.02 --loss 0.5 --set stream.lanes=8 -o core
    """
    from tiadc.spec.presets import DEFAULT_PRESET
    from tiadc.spec.sources import parse_assignment
    from tiadc_lab import api

    overrides = dict(map(parse_assignment, settings))
    base = DEFAULT_PRESET if source is None else source
    optimum = api.optimize(base, directory, settings=overrides, show_progress=True, **request)
    report(as_json, optimum.facts(), optimum.text())
