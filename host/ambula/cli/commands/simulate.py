"""`ambula simulate`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ambula.boards import choose_sensor
from ambula.cli import options
from ambula.cli.flag_groups import with_subject_flags
from ambula.cli.outputs import check_output
from ambula.cli.terminal import say
from ambula.errors import InputError
from ambula.placements import NODES, TASKS

if TYPE_CHECKING:
    from ambula.signals import Subject

_NODE_HELP = f"One of {', '.join(NODES)}. Add a side as in foot:left."


@with_subject_flags
def simulate(
    nodes: Annotated[list[str], typer.Argument(metavar="NODE...", help=_NODE_HELP)],
    out: options.Out,
    table: Annotated[
        Path | None,
        typer.Option("--from", metavar="TABLE", help="Replay this, instead of a synthetic person."),
    ] = None,
    seconds: Annotated[float | None, typer.Option(metavar="N", help="Default: 30, or all there is.")] = None,
    task: Annotated[
        str | None, typer.Option(metavar="|".join(TASKS), help="Default: a straight walk.")
    ] = None,
    speed_mps: options.Speed = 0.9,
    leg_gap_m: Annotated[
        float, typer.Option("--leg-gap", metavar="M", help="Between the thigh node's resonators.")
    ] = 0.08,
    sensor: options.Sensor = None,
    board: Annotated[str, typer.Option("--board", metavar="BOARD", help="The board to simulate.")] = "pico_w",
    mtu: Annotated[int, typer.Option(metavar="N", help="The MTU that the host offers.")] = 247,
    loss: Annotated[float, typer.Option(metavar="P", help="The share of notifications dropped.")] = 0.0,
    outages: Annotated[int, typer.Option(metavar="N", help="Disconnections of 2 s each.")] = 0,
    seed: Annotated[int, typer.Option(metavar="N", help="The random seed of the losses and outages.")] = 0,
    calibrations: options.Calibrations = None,
    force: options.Force = False,
    live: options.Live = False,
    no_browser: options.NoBrowser = False,
    course_m: options.Course = None,
    *,
    subject: "Subject",
) -> None:
    """Record the firmware on simulated chips and Bluetooth.

    It runs faster than real time, except with --live.
    """
    from ambula.cli.live import live_runner
    from ambula.cli.recording import new_recording
    from ambula.link.plan import check_seconds
    from ambula.link.recorder import Recorder
    from ambula.signals import check_course
    from ambula.sim import simulation
    from ambula.sim.ble.radio import Conditions
    from ambula.sim.node import worn_settings
    from ambula.sim.scene import DEFAULT_HEIGHT_M, Scene

    _check_link(mtu, loss, outages)
    check_course(course_m)
    if table and task:
        raise InputError("A replayed table cannot be given a task. Leave out either --from or --task.")
    if table and force:
        check_output(out, [table], force=True)
    settings = [worn_settings(node, board) for node in nodes]
    scene = Scene(table, task, speed_mps, subject.height_m or DEFAULT_HEIGHT_M, check_seconds(seconds))
    scene.leg_gap_m, scene.course_m = leg_gap_m, course_m
    choose_sensor(settings, sensor or ("met" if scene.source and "met" in scene.source.tracks else None))
    run = live_runner(browser=not no_browser) if live else Recorder.run
    subject = scene.with_body_size(subject)
    with new_recording(
        out, force, subject, calibrations, simulated=True, task=task, course_m=course_m
    ) as writer:
        simulation.simulate(
            settings, scene, writer, Conditions(mtu, loss, seed=seed), outages, run=run, real_time=live
        )
    # Ctrl-C may end a live simulation early.
    say(f"Saved {out}, simulated." if live else f"Saved {out}: {scene.duration_s:.1f} s, simulated.")


def _check_link(mtu: int, loss: float, outages: int) -> None:
    if not 23 <= mtu <= 517:
        raise InputError(f"Bluetooth has no MTU of {mtu}. Choose 23 to 517.")
    if not 0 <= loss < 1:
        raise InputError(f"--loss is a share, not {loss:g}. Choose from 0 to below 1: 0.1 drops 10 %.")
    if outages < 0:
        raise InputError(f"There cannot be {outages} outages. Choose 0 or more.")
