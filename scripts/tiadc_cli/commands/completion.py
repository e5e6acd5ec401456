"""`tiadc completion`"""

import click
from click.shell_completion import get_completion_class

from tiadc_cli.options import json_option, report


@click.command()
@click.argument("shell", type=click.Choice(["bash", "zsh", "fish"]))
@json_option
def command(shell: str, as_json: bool) -> None:
    """Print the script that makes Tab complete commands, options, presets and keys.

    \b
    Examples:
      eval "$(tiadc completion bash)"
      tiadc completion fish > ~/.config/fish/completions/tiadc.fish
    """
    completer = get_completion_class(shell)
    assert completer
    script = completer(
        click.get_current_context().find_root().command, {}, "tiadc", "_TIADC_COMPLETE"
    ).source()
    report(as_json, {"shell": shell, "script": script}, script)
