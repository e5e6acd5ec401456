"""`tiadc cosim`"""

from contextlib import suppress
from pathlib import Path

import click

from tiadc_cli.options import directory_option, json_option, load_spec, report, spec_options
from tiadc_cocotb.runner.simulators import SIMULATORS

_PATH = click.Path(path_type=Path)


def _count(text: str) -> int:
    with suppress(ValueError):
        if float(text).is_integer() and float(text) >= 1:
            return int(float(text))
    raise ValueError(f"{text!r} is no count of samples. Give 1 or more, as 1000000 or 1e6.")


@click.command()
@spec_options
@click.option(
    "--sim",
    "simulators",
    multiple=True,
    type=click.Choice(SIMULATORS),
    help="One simulator.  [default: both]",
)
@click.option("--vectors", type=_PATH, metavar="DIR", help="Play these stored sets, each with its own spec.")
@click.option(
    "--rtl", type=_PATH, metavar="FILE.v", help="Test this file, such as an edited core or a netlist."
)
@click.option(
    "--only", multiple=True, metavar="SET", help="Play this set alone; `core` is all the core's. Repeatable."
)
@click.option("--seed", type=int, default=1, show_default=True, help="Seed of the stimuli, gaps and stalls.")
@click.option("--waves", is_flag=True, help="Write waveforms into the output folder.")
@click.option(
    "--soak",
    "samples",
    type=_count,
    metavar="N",
    help="Instead, stream N samples through model and Verilator.",
)
@click.option(
    "--steady",
    type=(float, float),
    metavar="FREQUENCY SKEW",
    help="Soak on one undisturbed tone, in fractions of fs and of a sample.",
)
@directory_option("tiadc-cosim")
@json_option
def command(
    source: str | None,
    settings: tuple[str, ...],
    simulators: tuple[str, ...],
    vectors: Path | None,
    rtl: Path | None,
    only: tuple[str, ...],
    seed: int,
    waves: bool,
    samples: int | None,
    steady: tuple[float, float] | None,
    directory: Path,
    as_json: bool,
) -> None:
    """Hold the Verilog against the model's vectors, bit for bit, with cocotb.

    \b
    Examples:
      tiadc cosim full-10 --sim verilator
      tiadc cosim --vectors golden --rtl edited.v
      tiadc cosim full-10 --soak 1e8
    """
    if vectors and (source or settings):
        raise click.UsageError("--vectors takes no SPEC and no --set: each set carries its own spec.")
    if steady and not samples:
        raise click.UsageError("--steady needs --soak N.")
    if samples and (vectors or only or waves or "icarus" in simulators):
        raise click.UsageError(
            "--soak makes its own stimulus for Verilator: drop --vectors, --only, --waves and --sim."
        )

    from tiadc.support.files import write_text
    from tiadc.support.ledger import delivering
    from tiadc_cocotb.campaigns.soak import soak
    from tiadc_cocotb.runner.regression import JUNIT_FILE, LEDGER_OWNER
    from tiadc_lab import api
    from tiadc_lab.reporting.progress import progress

    if samples:
        spec = load_spec(source, settings)
        with (
            delivering(directory, LEDGER_OWNER, adding=True) as stage,
            progress("soak", samples, "sample") as advance,
        ):
            soaked = soak(spec, samples, seed=seed, steady=steady, rtl=rtl, progress=advance)
            write_text(stage / JUNIT_FILE, soaked.junit())
        report(as_json, soaked.facts(), soaked.text(), passed=soaked.passed)
        return

    result = api.cosim(
        None if vectors else load_spec(source, settings),
        directory,
        simulators=simulators or None,
        vectors=vectors,
        rtl=rtl,
        only=only,
        seed=seed,
        waves=waves,
        progress=lambda line: click.echo(line, err=True),
    )
    report(as_json, result.facts(), result.text(), passed=result.passed)
