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
@record_options(required=False)
@json_option
def command(
    source: str | None,
    settings: tuple[str, ...],
    directory: Path | None,
    check: Path | None,
    only: tuple[str, ...],
    seed: int,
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
      tiadc vectors --check golden
    """
    if check and (directory or source or settings or path or only):
        raise click.UsageError("--check takes nothing else: each set carries its own spec.")
    if check:
        _check(check, as_json)
        return
    if not directory:
        raise click.UsageError("Give -o DIR to export, or --check DIR.")
    if not path and (passes > 1 or reading):
        raise click.UsageError("--passes and the options for reading a file need --input.")

    from tiadc.vectors import capture_set, make_sets
    from tiadc_rtl.export.vector_sets import export_sets

    spec = load_spec(source, settings)
    sets = list(make_sets(spec, seed, only)) if only or not path else []
    if path:
        sets.append(capture_set(spec, read_record(spec, path, reading), passes))
    export_sets(sets, directory)
    lines = [f"  {each.name:20} {each.beats:9,} beats" for each in sets]
    facts = {"directory": directory, "sets": [{"name": each.name, "beats": each.beats} for each in sets]}
    report(as_json, facts, "\n".join([f"Wrote to {directory}:", *lines]))


def _check(directory: Path, as_json: bool) -> None:
    from tiadc.vectors import check_set, find_sets

    faults = {folder: check_set(folder) for folder in find_sets(directory)}
    failures = [fault for fault in faults.values() if fault]
    lines = [f"FAIL {fault}" if fault else f"ok   {folder}" for folder, fault in faults.items()]
    lines.append(f"{len(faults) - len(failures)} passed, {len(failures)} failed")
    facts = {"passed": not failures, "checked": len(faults), "failures": failures}
    report(as_json, facts, "\n".join(lines), passed=not failures)
