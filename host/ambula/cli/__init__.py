"""The `ambula` command."""

import sys
from importlib import import_module
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from ambula import __version__
from ambula.cli.terminal import say
from ambula.errors import DeviceError, InputError

EXIT_BAD_INPUT = 2

# Each is a module of `commands`. The help lists them in this order, in which a user meets them.
COMMANDS = (
    *("app", "demo", "analyze", "study", "trend", "export", "info"),
    *("flash", "doctor", "scan", "record", "guide", "log", "phone"),
    *("calibrate", "sweep", "simulate"),
)


class _InOrder(TyperGroup):
    def list_commands(self, ctx: Any) -> list[str]:
        return list(COMMANDS)


# Without Rich's markup, help appears in half the time.
app = typer.Typer(
    cls=_InOrder,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    add_completion=False,
    no_args_is_help=True,
)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"ambula {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Measure how people walk. For research: not a medical device."""


for _name in COMMANDS:
    _command = getattr(import_module(f"ambula.cli.commands.{_name}"), _name)
    if isinstance(_command, typer.Typer):
        app.add_typer(_command, name=_name)
    else:
        app.command()(_command)


def main(arguments: list[str] | None = None) -> None:
    try:
        app(arguments, prog_name="ambula")
    except (InputError, DeviceError) as error:
        say(f"ambula: {error}", sys.stderr)
        sys.exit(EXIT_BAD_INPUT)
    except OSError as error:
        if error.filename is None:
            raise
        say(f"ambula: Cannot use {error.filename}: {error.strerror}. Check the path.", sys.stderr)
        sys.exit(EXIT_BAD_INPUT)
