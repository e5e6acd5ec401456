"""`tiadc run`"""

from pathlib import Path
from typing import Any

import click

from tiadc_cli.options import json_option, load_spec, report, spec_options
from tiadc_cli.records import read_record, record_options


@click.command()
@spec_options
@click.option(
    "-o", "--output", type=click.Path(path_type=Path), required=True, metavar="OUT.npy", help="File to write."
)
@record_options(required=True)
@json_option
def command(
    source: str | None,
    settings: tuple[str, ...],
    output: Path,
    path: Path,
    passes: int,
    reading: dict[str, Any],
    as_json: bool,
) -> None:
    """Pass a record through the bit-true model.

    The output is float64 in the input's LSBs, with the latency removed: out[n] belongs to in[n].

    \b
    Example:
      tiadc run --input capture.csv -o corrected.npy --set loop.mu_shift=12 --passes 20
    """
    from tiadc_lab.run.recording import correct_to_file

    spec = load_spec(source, settings)
    capture = read_record(spec, path, reading)
    result, warnings = correct_to_file(spec, capture, output, passes)
    estimates = {"skew": result.skew, "offset": result.offset, "gain": result.gain}
    units = {"skew": " samples", "offset": " LSB", "gain": ""}
    facts = {"output": output, "samples": len(capture), "passes": passes, **estimates}
    lines = [f"Wrote {len(capture):,} samples to {output}."]
    lines += [f"Channel 1's {name}: {estimates[name][1]:.6g}{units[name]}" for name in spec.loops.estimators]
    facts |= {"assumptions": capture.assumptions, "warnings": warnings}
    report(as_json, facts, "\n".join([*lines, *(f"Warning: {text}" for text in warnings)]))
