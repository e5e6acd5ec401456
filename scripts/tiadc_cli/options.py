"""Options and output that the commands share."""

import json
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import click
from click.shell_completion import CompletionItem

from tiadc_lab.reporting.facts import plain

if TYPE_CHECKING:
    from tiadc.spec import Spec

Command = TypeVar("Command", bound=Callable[..., Any])

CHECK_FAILED = 1

json_option = click.option("--json", "as_json", is_flag=True, help="Print one JSON object and nothing else.")


def _keys(context: click.Context, option: click.Parameter, typed: str) -> list[CompletionItem]:
    from tiadc.spec.summary import key_facts

    keys = key_facts().items()
    return [CompletionItem(f"{key}=", help=about["meaning"]) for key, about in keys if key.startswith(typed)]


def _specs(context: click.Context, argument: click.Parameter, typed: str) -> list[CompletionItem]:
    """The presets that fit, or else the shell's own list of files."""
    from tiadc.spec.presets import PRESETS

    presets = [CompletionItem(name) for name in PRESETS if name.startswith(typed)]
    return presets or [CompletionItem(typed, type="file")]


def spec_options(command: Command) -> Command:
    """Add `[SPEC]` and `--set`, which arrive as `source` and `settings`."""
    command = click.option(
        "--set",
        "settings",
        multiple=True,
        metavar="KEY=VALUE",
        help="Change a key of the spec. Repeatable.",
        shell_complete=_keys,
    )(command)
    return click.argument("source", metavar="[SPEC]", required=False, shell_complete=_specs)(command)


def directory_option(
    default: str | None = None, *, optional: str | None = None
) -> Callable[[Command], Command]:
    """Add `-o DIR`, as `directory`. A default, or help as `optional`, lets it be left out."""
    choice: dict[str, Any] = (
        {"default": default, "show_default": True} if default else {"required": not optional}
    )
    kind, about = click.Path(path_type=Path), optional or "Folder to write into."
    return click.option("-o", "--output", "directory", type=kind, metavar="DIR", help=about, **choice)


def plot_option(subject: str) -> Callable[[Command], Command]:
    """Add `--plot FILE`, as `plot`."""

    def check(context: click.Context, option: click.Parameter, path: Path | None) -> Path | None:
        if path and path.suffix not in (".png", ".svg", ".pdf"):
            raise click.BadParameter(f"{path} should end in .png, .svg or .pdf.")
        return path

    kind = click.Path(path_type=Path, dir_okay=False)
    return click.option("--plot", type=kind, callback=check, metavar="FILE", help=f"Draw {subject}.")


def load_spec(source: str | None, settings: tuple[str, ...]) -> "Spec":
    from tiadc.spec import Spec
    from tiadc.spec.presets import DEFAULT_PRESET
    from tiadc.spec.sources import parse_assignment, read_source

    given = read_source(DEFAULT_PRESET if source is None else source) | dict(map(parse_assignment, settings))
    spec = Spec.from_dict(given)
    if spec.guard.enabled and spec.loop.gain and "guard.monitor" not in given:
        click.echo(
            "tiadc: warning: this guard reads channel 0 alone, which can bias the gain. Set guard.monitor "
            'to "both" for a new design, or to "channel-0" to keep these bits.',
            err=True,
        )
    return spec


def report(as_json: bool, facts: Mapping[str, Any], text: str, *, passed: bool = True) -> None:
    """Print a command's result for a program or for a person, and exit 1 if its check failed."""
    click.echo(json.dumps(plain(facts), indent=2) if as_json else text)
    if not passed:
        raise click.exceptions.Exit(CHECK_FAILED)
