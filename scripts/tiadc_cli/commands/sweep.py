"""`tiadc sweep`"""

from pathlib import Path
from typing import Any, Literal

import click

from tiadc_cli.options import directory_option, json_option, report, spec_options


@click.command()
@spec_options
@click.option(
    "--over",
    multiple=True,
    required=True,
    metavar="KEY=VALUES",
    help="A key and its values: A:B or A:B:STEP with both ends, or X,Y. Repeat for every combination.",
)
@directory_option()
@click.option("--frequencies", metavar="VALUES", help="Tones, as fractions of fs.  [default: the band]")
@click.option(
    "--skews",
    metavar="VALUES",
    help="Skews, in samples, or `range` for all the spec's.  [default: up to ±0.01]",
)
@click.option("--samples", default=8192, show_default=True, help="Length of each record; a power of two.")
@click.option("--settle", default=0, help="Adapt from reset for so many samples, instead of being frozen.")
@click.option("--trials", type=int, help="Add the yield over so many converters with random mismatch.")
@click.option("--sigma-skew", "skew", type=float, help="Their skew, in samples rms.  [default: 0.005]")
@click.option("--sigma-gain", "gain", type=float, help="Their gain error, as a fraction rms.  [default: 0]")
@click.option("--sigma-offset", "offset", type=float, help="Their offset, in LSB rms.  [default: 0]")
@click.option("--loss", type=float, help="A trial passes within so many dB of ideal.  [default: 1]")
@click.option("--seed", type=int, help="Seed of the trials.  [default: 0]")
@click.option("--synth", type=click.Choice(["area", "fmax"]), help="Add ECP5 area, or area and Fmax. Slow.")
@click.option("--workers", type=int, help="Local processes.  [default: one a core]")
@click.option("--scheduler", metavar="ADDRESS", help="Run on the Dask cluster at this address.")
@click.option("--overwrite", is_flag=True, help="Start afresh, replacing any sweep in the folder.")
@json_option
def command(
    source: str | None,
    settings: tuple[str, ...],
    over: tuple[str, ...],
    directory: Path,
    frequencies: str | None,
    skews: str | None,
    samples: int,
    settle: int,
    trials: int | None,
    synth: Literal["area", "fmax"] | None,
    workers: int | None,
    scheduler: str | None,
    overwrite: bool,
    as_json: bool,
    **trial_options: Any,
) -> None:
    """Measure worst-case SNDR, SFDR and image over word lengths, or any other keys.

    Writes results.csv, sweep.png and report.html. Run the same command again to resume.

    \b
    Examples:
      tiadc sweep --over corrector.coef_bits=4:14 -o sweep
      tiadc sweep spectral-12 --set adc.channels=4 --over corrector.taps=25:41:4 -o taps
      tiadc sweep full-12 --over corrector.taps=21:33:2 --trials 200 --sigma-gain 0.01 -o yield
    """
    from tiadc.spec.presets import DEFAULT_PRESET
    from tiadc.spec.sources import parse_assignment
    from tiadc_lab import api
    from tiadc_lab.sweep.axes import parse_axes, parse_values

    given = {name: value for name, value in trial_options.items() if value is not None}
    if given and trials is None:
        raise click.UsageError("--sigma-skew, --sigma-gain, --sigma-offset, --loss and --seed need --trials.")
    tones, delays = (() if text is None else tuple(parse_values(text)) for text in (frequencies, skews))
    results = api.sweep(
        DEFAULT_PRESET if source is None else source,
        parse_axes(over),
        directory,
        settings=dict(map(parse_assignment, settings)),
        frequencies=tones,
        skews="range" if skews == "range" else delays,
        samples=samples,
        settle=settle,
        trials=trials,
        synth=synth,
        workers=workers,
        scheduler=scheduler,
        overwrite=overwrite,
        show_progress=True,
        **given,
    )
    report(as_json, results.facts(), results.text())
