"""`tiadc bench`"""

from typing import Any

import click

from tiadc_cli.options import json_option, load_spec, report, spec_options

TABLE, TABLE_PRESET = "signals", "spectral-12"


@click.command()
@spec_options
@click.option(
    "--only",
    type=click.Choice([TABLE, "spectral", "speed", "memory", "reading", "startup", "sweep", "quality"]),
    multiple=True,
    help="Run this group alone. Repeatable.",
)
@click.option(
    "--scale", type=click.FloatRange(0.001, 1), default=1.0, help="Share of the full sizes, for a quick look."
)
@click.option("--draws", type=click.IntRange(1, 100), help="Draws of mismatch in the table.  [default: 3]")
@click.option(
    "--row", "rows", multiple=True, metavar="NAME", help="Run this row of the table alone. Repeatable."
)
@click.option(
    "--signal", "signals", multiple=True, metavar="NAME", help="Take this signal alone. Repeatable."
)
@click.option("--workers", type=int, help="Local processes for the table.  [default: one a core]")
@json_option
def command(
    source: str | None,
    settings: tuple[str, ...],
    only: tuple[str, ...],
    scale: float,
    as_json: bool,
    **table: Any,
) -> None:
    """Measure a core on real-world signals, and the model's speed and memory.

    With a SPEC, or any option of the table, this prints the table of that core's loss from reset, from
    a lock, after clipping and under drift, beside no correction and full-N. Otherwise it runs every
    group, with the table for spectral-12. That takes some minutes, and needs the `dev` extra.

    \b
    Examples:
      tiadc bench spectral-12 --set adc.channels=4
      tiadc bench full-12 --draws 1 --row lock --signal chirp
      tiadc bench --only spectral --only speed
    """
    from tiadc_lab.benchmarks import GROUPS

    table = {name: value for name, value in table.items() if value not in (None, ())}
    for_table = source is not None or settings or table
    if for_table and only and TABLE not in only:
        raise click.UsageError(f"SPEC and the table's options are for the group {TABLE}. Add --only {TABLE}.")
    facts: dict[str, Any] = {}
    lines = []
    for group in dict.fromkeys(only or ([TABLE] if for_table else [TABLE, *GROUPS])):
        click.echo(f"Measuring {group}", err=True)
        if group == TABLE:
            from tiadc_lab.benchmarks.table import judge

            label = TABLE_PRESET if source is None else source
            judged = judge(load_spec(label, settings), label, scale=scale, **table)
            facts[group] = judged.facts()
            lines.append(judged.text())
        else:
            figures = list(GROUPS[group](scale))
            facts[group] = [figure._asdict() for figure in figures]
            lines += [group, *map(str, figures)]
    report(as_json, facts, "\n".join(lines))
