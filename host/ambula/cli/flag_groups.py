"""Groups of flags that several commands share. Each group reaches its command as one argument."""

import functools
import inspect
from collections.abc import Callable
from typing import Annotated, Any

import typer

from ambula.cli import options
from ambula.formats.tables.hints import TableHints

Command = Callable[..., None]

_SUBJECT_FLAGS = {
    "code": options.SubjectCode,
    "height_m": options.Height,
    "hip_height_m": options.HipHeight,
    "age_years": options.Age,
    "sex": options.Sex,
    "walking_aid": options.WalkingAid,
    "notes": options.Notes,
}
# For each field of `TableHints`: its type, its flag, and the flag's help.
_TABLE_FLAGS: dict[str, tuple[Any, str, str, str]] = {
    "rate_hz": (float, "--rate", "HZ", "A table's sample rate. It overrules the time column."),
    "acc_unit": (str, "--acc-unit", "UNIT", "g, m/s2, mg, or raw counts as in 16384/g."),
    "gyr_unit": (str, "--gyr-unit", "UNIT", "deg/s, rad/s, or raw counts as in 16.4/dps."),
    "time_unit": (str, "--time-unit", "UNIT", "s, ms, us, ns, or ticks as in 32768/s."),
    "columns": (
        str,
        "--columns",
        "NAMES",
        "The table's columns in order (time_ms,-,acc_x,acc_y,acc_z), or by heading (acc_x=Ch1,...).",
    ),
    "date_order": (str, "--date-order", "dmy|mdy", "How to read a date such as 01/02/2024."),
    "sensor": (str, "--sensor", "NAME", "Which sensor to read, where a file holds several."),
    "trial": (str, "--trial", "NAME", "Which trial of a .mat file, or sheet of a workbook, to read."),
}


def with_subject_flags(command: Command) -> Command:
    """Replaces the command's `subject` argument by the flags that describe the person."""

    def build(**fields: Any) -> object:
        from ambula.signals import Subject

        return Subject(**fields)

    return _with_flags(command, "subject", _SUBJECT_FLAGS, build)


def with_table_flags(command: Command) -> Command:
    """Replaces the command's `hints` argument by the flags that say how to read a table."""
    flags = {
        name: Annotated[kind | None, typer.Option(flag, metavar=metavar, help=help_text)]
        for name, (kind, flag, metavar, help_text) in _TABLE_FLAGS.items()
    }
    return _with_flags(command, "hints", flags, TableHints)


def _with_flags(
    command: Command, argument: str, flags: dict[str, Any], build: Callable[..., object]
) -> Command:
    """Shows Typer the optional `flags` in place of the keyword-only `argument`, made by `build`."""

    @functools.wraps(command)
    def run(*positional: Any, **arguments: Any) -> None:
        arguments[argument] = build(**{name: arguments.pop(name, None) for name in flags})
        command(*positional, **arguments)

    own = [each for each in inspect.signature(command).parameters.values() if each.name != argument]
    added = [
        inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation)
        for name, annotation in flags.items()
    ]
    vars(run)["__signature__"] = inspect.Signature([*own, *added])
    # Typer evaluates the annotations too, and the argument's type may not be imported yet.
    run.__annotations__ = {each.name: each.annotation for each in (*own, *added)}
    return run
