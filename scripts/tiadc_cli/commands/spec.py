"""`tiadc spec`"""

from pathlib import Path

import click

from tiadc_cli.options import json_option, load_spec, plot_option, report, spec_options


@click.command()
@spec_options
@click.option("--keys", "list_keys", is_flag=True, help="List every key, with its default and limits.")
@plot_option("the quantised filters' response, and the image that they leave")
@json_option
def command(
    source: str | None, settings: tuple[str, ...], list_keys: bool, plot: Path | None, as_json: bool
) -> None:
    """Show a resolved spec, with its formats, latency and table size.

    SPEC is a TOML file or a preset: spectral-10 to spectral-16, full-10 to full-16, or paper-10 (the
    default) to paper-16. The output is itself a spec file.

    \b
    Examples:
      tiadc spec full-12 --set stream.lanes=8
      tiadc spec spectral-14 --set adc.channels=4 --plot response.png
    """
    from tiadc.spec import summary

    if list_keys and plot:
        raise click.UsageError("--keys shows no spec, so there is nothing to plot. Give one of the two.")
    if list_keys:
        report(as_json, summary.key_facts(), summary.key_table())
    else:
        spec = load_spec(source, settings)
        if plot:
            from tiadc_lab.response.plot import write_plot

            click.echo(f"Wrote {write_plot(spec, plot)}.", err=True)
        report(as_json, summary.spec_facts(spec), summary.spec_text(spec))
