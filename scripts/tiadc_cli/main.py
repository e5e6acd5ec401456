"""The entry point: finds the commands, and turns errors into one message and an exit status."""

import importlib
import io
import json
import pkgutil
import sys
from collections.abc import Sequence

import click

from tiadc.errors import TiadcError
from tiadc.support.files import NO_ROOM
from tiadc.support.processes import memory_advice
from tiadc_cli import commands
from tiadc_cli.interrupts import Interrupts

BAD_INPUT = 2


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(package_name="tiadc", prog_name="tiadc")
def cli() -> None:
    """Calibrate time-interleaved ADCs: model, Verilog, vectors and proof.

    \b
    Example:
      tiadc demo -o tiadc-demo
    """


for module in pkgutil.iter_modules(commands.__path__):
    command = importlib.import_module(f"{commands.__name__}.{module.name}").command
    command.name = module.name
    cli.add_command(command)


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command. The status is 0 when done, 1 when a check failed, and 2 for bad input."""
    arguments = sys.argv[1:] if arguments is None else arguments
    for stream in (sys.stdout, sys.stderr):
        # The terminal may lack a symbol of ours, and a file's name may be in no encoding at all.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    interrupts = Interrupts()
    try:
        with interrupts:
            status = cli.main(list(arguments) or ["--help"], prog_name="tiadc", standalone_mode=False)
    except (click.Abort, KeyboardInterrupt):
        click.echo("tiadc: interrupted", err=True)
        return interrupts.status
    except (click.ClickException, TiadcError, OSError, MemoryError) as error:
        message = _describe(error)
        click.echo(f"tiadc: error: {message}", err=True)
        if "--json" in arguments:
            click.echo(json.dumps({"error": message}))
        return BAD_INPUT
    return status if isinstance(status, int) else 0


def _describe(error: Exception) -> str:
    if isinstance(error, click.UsageError) and error.ctx:
        return f"{error.format_message()} See `{error.ctx.command_path} --help`."
    if isinstance(error, click.ClickException):
        return error.format_message()
    if isinstance(error, MemoryError):
        return f"out of memory.{memory_advice() or ' Use a shorter record, or a smaller core.'}"
    if isinstance(error, OSError) and error.errno in NO_ROOM:
        return (
            f"there is no room to write {error.filename or 'the result'}: {error.strerror}. "
            "Free some space there, or choose another folder with -o, or with TMPDIR for scratch files."
        )
    if isinstance(error, OSError) and error.filename:
        return f"{error.filename}: {error.strerror}"
    return str(error)
