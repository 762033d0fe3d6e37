"""`ambula log start`, `fetch` and `extract`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ambula.cli import options
from ambula.cli.flag_groups import with_subject_flags
from ambula.cli.terminal import say
from ambula.errors import InputError

if TYPE_CHECKING:
    from ambula.signals import Subject

_DAYS_HELP = "How long it is to last. With 0, every sample is kept until the space runs short."


@with_subject_flags
def start(
    out: options.Out,
    names: options.Devices = None,
    ports: options.Ports = None,
    days: Annotated[int, typer.Option(metavar="N", help=_DAYS_HELP)] = 7,
    calibrations: options.Calibrations = None,
    force: options.Force = False,
    *,
    subject: "Subject",
) -> None:
    """Make nodes log to their flash whenever no host is there.

    A short test recording goes to FILE, and any older log to a file of its own.
    The subject is remembered for `log fetch`.
    """
    from ambula.cli import recording
    from ambula.link.plan import Plan

    plan = Plan.log_start(days)
    writer = recording.new_recording(out, force, subject, calibrations)
    recording.record(names, ports, writer, plan)
    say("Logging. Collect the data with `ambula log fetch`.")


@with_subject_flags
def fetch(
    out: options.Out,
    names: options.Devices = None,
    ports: options.Ports = None,
    keep_logging: Annotated[bool, typer.Option("--keep-logging", help="Go on logging afterwards.")] = False,
    force: options.Force = False,
    *,
    subject: "Subject",
) -> None:
    """Move the nodes' logs into a recording, and end the logging."""
    from ambula.cli import recording
    from ambula.link.plan import Plan

    writer = recording.new_recording(out, force, subject)
    plan = Plan.log_fetch(keep_logging)
    recording.record(names, ports, writer, plan)
    if code := writer.about["subject"]["code"]:
        say(f"This is the log of {code}.")
    recording.say_saved(out)


@with_subject_flags
def extract(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A recording that holds an earlier log.")],
    out: options.Out,
    force: options.Force = False,
    *,
    subject: "Subject",
) -> None:
    """Copy a log that came into another recording to a file of its own."""
    from ambula.cli import recording
    from ambula.formats.recording.earlier_log import copy_logs
    from ambula.formats.recording.reader import open_recording

    if not file.is_file():
        raise InputError(f"{file} is not a file. Check the path.")
    if out.exists() and out.samefile(file):
        raise InputError(f"{out} is the recording itself. Choose another name for its log.")
    opened = open_recording(file)
    if not opened.earlier_logs:
        raise InputError(f"{file} holds no log apart from its own data. Analyse it as it is.")
    with recording.new_recording(out, force, subject, simulated=opened.nodes[0].source.simulated) as writer:
        copy_logs(file, opened.earlier_logs, writer)
    recording.say_saved(out)


log = typer.Typer(rich_markup_mode=None, no_args_is_help=True, help="Send a node home, and collect its log.")
log.command()(start)
log.command()(fetch)
log.command()(extract)
