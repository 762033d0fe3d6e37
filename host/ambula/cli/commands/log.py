"""`ambula log start` and `ambula log fetch`."""

from typing import Annotated

import typer

from ambula.cli import options
from ambula.errors import DeviceError

# Both commands keep what the node sends meanwhile. This is long enough to see that the sensor works.
_CHECK_S = 2.0


def start(
    out: options.Out,
    names: options.Devices = None,
    ports: options.Ports = None,
    force: options.Force = False,
) -> None:
    """Make nodes log to their flash whenever no host is there.

    A short test recording, with any older log, goes to FILE.
    """
    from ambula.cli import recording
    from ambula.link.recorder import Plan

    writer = options.new_recording(out, force)
    statuses = recording.record(names or [], ports or [], writer, Plan(_CHECK_S, logging=True))
    if failed := [status.name for status in statuses if status.faults]:
        raise DeviceError(f"{', '.join(failed)} may not be logging. Mend the fault above, and try again.")
    print("Logging. Collect the data with `ambula log fetch`.")


def fetch(
    out: options.Out,
    names: options.Devices = None,
    ports: options.Ports = None,
    keep_logging: Annotated[bool, typer.Option("--keep-logging", help="Go on logging afterwards.")] = False,
    subject: options.SubjectCode = None,
    height_m: options.Height = None,
    hip_height_m: options.HipHeight = None,
    notes: options.Notes = None,
    force: options.Force = False,
) -> None:
    """Move the nodes' logs into a recording, and end the logging."""
    from ambula.cli import recording
    from ambula.link.recorder import Plan

    writer = options.new_recording(out, force, subject, height_m, hip_height_m, notes)
    plan = Plan(_CHECK_S, logging=None if keep_logging else False)
    statuses = recording.record(names or [], ports or [], writer, plan)
    if unfinished := [status.name for status in statuses if status.is_cut_short]:
        raise DeviceError(
            f"The log of {', '.join(unfinished)} did not all arrive. Keep {out}, and fetch the rest under "
            "a new file name."
        )
    print(f"Saved {out}. Next: ambula analyze {out} --report report.html")


def register(app: typer.Typer) -> None:
    log = typer.Typer(
        rich_markup_mode=None, no_args_is_help=True, help="Send a node home, and collect its log."
    )
    log.command()(start)
    log.command()(fetch)
    app.add_typer(log, name="log")
