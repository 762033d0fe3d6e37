"""`ambula sweep`."""

from pathlib import Path
from typing import Annotated

import typer

from ambula.cli import options
from ambula.cli.terminal import say
from ambula.errors import DeviceError, InputError

# Long enough for the request to be repeated over a poor link.
_SECONDS = 3.0


def sweep(
    name: options.Device = None,
    port: options.Port = None,
    baseline: Annotated[
        bool,
        typer.Option("--baseline", help="Store the sweep on the node as its zero. Move the resonators away."),
    ] = False,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Keep the sweep in this recording.")
    ] = None,
    force: options.Force = False,
) -> None:
    """Have the thigh node sweep its whole band, and show the dips."""
    from tempfile import TemporaryDirectory

    from ambula.analysis.sensors.thighs.section import sweep_section
    from ambula.analysis.sensors.thighs.sweeps import read_sweeps
    from ambula.analysis.sensors.thighs.wearer import Wearer
    from ambula.cli import recording
    from ambula.cli.results import show_measures
    from ambula.link.plan import Plan
    from ambula.sources import open_sources
    from ambula_node.nodes.thighs import SEND_SWEEP, TAKE_BASELINE

    if name and port:
        raise InputError("One node sweeps at a time. Give either its name or --port.")
    with TemporaryDirectory() as folder:
        path = out or Path(folder) / "sweep.ambula"
        plan = Plan(
            _SECONDS,
            control=TAKE_BASELINE if baseline else SEND_SWEEP,
            earlier_data_folder=None if out else Path(),
        )
        recording.record(
            [name] if name else [], [port] if port else [], recording.new_recording(path, force), plan
        )
        source = open_sources(path)[0]
        if "sweep" not in source.tracks:
            raise DeviceError(
                f"That is a {source.placement} node, and only the thigh node sweeps. Name that one."
            )
        sweeps = read_sweeps(source.tracks["sweep"].read(), Wearer())
    if not sweeps:
        kept = "its baseline is as it was" if baseline else "there is nothing to show"
        raise DeviceError(f"The node sent no sweep, so {kept}. Mend what it reports above, and try again.")

    if baseline:
        say("The baseline is stored on the node.")
    else:
        show_measures(sweep_section(sweeps[-1]))
        if sweeps[-1].why_no_angle:
            say(sweeps[-1].why_no_angle)
    if out:
        say(f"Saved {out}. To plot it: ambula analyze {out} --report sweep.html")
