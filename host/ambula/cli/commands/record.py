"""`ambula record`."""

from typing import TYPE_CHECKING, Annotated

import typer

from ambula.cli import options
from ambula.cli.flag_groups import with_subject_flags

if TYPE_CHECKING:
    from ambula.signals import Subject


@with_subject_flags
def record(
    out: options.Out,
    names: options.Devices = None,
    ports: options.Ports = None,
    seconds: Annotated[float | None, typer.Option(metavar="N", help="Default: until Ctrl-C.")] = None,
    calibrations: options.Calibrations = None,
    force: options.Force = False,
    live: options.Live = False,
    no_browser: options.NoBrowser = False,
    *,
    subject: "Subject",
) -> None:
    """Record one or more nodes into one file."""
    from ambula.cli import recording
    from ambula.cli.live import live_runner
    from ambula.link.plan import Plan, check_seconds

    plan = Plan(check_seconds(seconds))
    runner = live_runner(browser=not no_browser) if live else None
    writer = recording.new_recording(out, force, subject, calibrations)
    recording.record(names, ports, writer, plan, runner)
    recording.say_saved(out)
