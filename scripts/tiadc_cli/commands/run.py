"""`tiadc run`"""

from pathlib import Path
from typing import Any

import click

from tiadc_cli.options import json_option, load_spec, plot_option, report, spec_options
from tiadc_cli.records import read_record, record_options

_UNITS = {"skew": " samples", "offset": " LSB"}


@click.command()
@spec_options
@click.option(
    "-o", "--output", type=click.Path(path_type=Path), required=True, metavar="OUT.npy", help="File to write."
)
@record_options(required=True)
@plot_option("the estimates, the error and the flags against time")
@json_option
def command(
    source: str | None,
    settings: tuple[str, ...],
    output: Path,
    path: Path,
    passes: int,
    reading: dict[str, Any],
    plot: Path | None,
    as_json: bool,
) -> None:
    """Pass a record through the bit-true model.

    The output is float64 in the input's LSBs, with the latency removed: out[n] belongs to in[n].

    \b
    Examples:
      tiadc run spectral-12 --set adc.channels=4 --input capture.npy -o corrected.npy --plot lock.png
      tiadc run --input capture.csv -o corrected.npy --set loop.mu_shift=12 --passes 20
    """
    from tiadc_lab.run.recording import correct_to_file

    spec = load_spec(source, settings)
    capture = read_record(spec, path, reading)
    result, warnings = correct_to_file(spec, capture, output, passes, plot)
    estimates = {name: getattr(result, name) for name in ("skew", "offset", "gain", *spec.frame.estimates)}
    flags = [flag.name for flag in result.flags if flag.name != "HOLDING"]  # the run ends frozen
    facts = {"output": output, "samples": len(capture), "passes": passes, **estimates, "flags": flags}
    lines = [f"Wrote {len(capture):,} samples to {output}" + (f", and a plot to {plot}." if plot else ".")]
    for channel in range(1, spec.adc.channels):
        values = (
            f"{name} {estimates[name][channel]:.6g}{_UNITS.get(name, '')}" for name in spec.frame.estimates
        )
        lines.append(f"Channel {channel}: {', '.join(values)}")
    lines += ["The core was LOCKED at the end."] * ("LOCKED" in flags)
    facts |= {"assumptions": capture.assumptions, "warnings": [*capture.warnings, *warnings], "plot": plot}
    report(as_json, facts, "\n".join([*lines, *(f"Warning: {text}" for text in warnings)]))
