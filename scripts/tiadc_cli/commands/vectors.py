"""`tiadc vectors`"""

from pathlib import Path
from typing import Any

import click

from tiadc_cli.options import directory_option, json_option, load_spec, report, spec_options
from tiadc_cli.records import read_record, record_options


@click.command()
@spec_options
@directory_option(optional="Folder to write the sets into.")
@click.option(
    "--check",
    type=click.Path(path_type=Path),
    metavar="DIR",
    help="Check stored sets: checksums, then the model.",
)
@click.option(
    "--only", multiple=True, metavar="SET", help="Write this set alone; `core` is all the core's. Repeatable."
)
@click.option("--seed", type=int, default=1, show_default=True, help="Seed of the stimuli.")
@click.option("--name", metavar="SET", help="Name the set of --input.  [default: core_capture]")
@record_options(required=False)
@json_option
def command(
    source: str | None,
    settings: tuple[str, ...],
    directory: Path | None,
    check: Path | None,
    only: tuple[str, ...],
    seed: int,
    name: str | None,
    path: Path | None,
    passes: int,
    reading: dict[str, Any],
    as_json: bool,
) -> None:
    """Export golden vectors, or check stored ones.

    There is a set for each block and several for the whole core; with --input, one set for that record.

    \b
    Examples:
      tiadc vectors full-10 -o golden
      tiadc vectors full-10 --input bench.csv --name bench -o golden
      tiadc vectors --check golden
    """
    if check and (directory or source or settings or path or only or name):
        raise click.UsageError("--check takes nothing else: each set carries its own spec.")
    if check:
        _check(check, as_json)
        return
    if not directory:
        raise click.UsageError("Give -o DIR to export, or --check DIR.")
    if not path and (passes > 1 or reading or name is not None):
        raise click.UsageError("--name, --passes and the options for reading a file need --input.")

    from tiadc_lab import api

    spec = load_spec(source, settings)
    record = read_record(spec, path, reading) if path else None
    result = api.export_vectors(
        spec, directory, only=only, seed=seed, samples=record, passes=passes, name=name
    )
    report(as_json, result.facts(), result.text())


def _check(directory: Path, as_json: bool) -> None:
    from tiadc.vectors import check_set, find_sets

    faults = {folder: check_set(folder) for folder in find_sets(directory)}
    failures = [fault for fault in faults.values() if fault]
    lines = [f"FAIL {fault}" if fault else f"ok   {folder}" for folder, fault in faults.items()]
    lines.append(f"{len(faults) - len(failures)} passed, {len(failures)} failed")
    facts = {"passed": not failures, "checked": len(faults), "failures": failures}
    report(as_json, facts, "\n".join(lines), passed=not failures)
