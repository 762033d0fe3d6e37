"""`ambula guide`: a timed test that runs itself."""

from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ambula.cli import options
from ambula.cli.flag_groups import with_subject_flags
from ambula.cli.outputs import REPORT_MARK, check_output
from ambula.cli.terminal import say
from ambula.errors import DeviceError, InputError
from ambula.placements import ENDURANCE_WALKS, TASKS

if TYPE_CHECKING:
    from ambula.live.guide import Guide
    from ambula.signals import Subject


@with_subject_flags
def guide(
    task: Annotated[
        str,
        typer.Argument(metavar="|".join(TASKS), help="A Timed Up and Go, or a walk of that length or time."),
    ],
    names: options.Devices = None,
    ports: options.Ports = None,
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="The recording; the report goes beside it. Default: by test and time."
        ),
    ] = None,
    calibrations: options.Calibrations = None,
    force: options.Force = False,
    live: options.Live = False,
    no_browser: options.NoBrowser = False,
    simulate: Annotated[
        bool, typer.Option("--simulate", help="Use the synthetic person. NAME is then as in foot:left.")
    ] = False,
    speed_mps: options.Speed = 0.9,
    course_m: options.Course = None,
    *,
    subject: "Subject",
) -> None:
    """Lead a person through a timed test, and open its report.

    It waits for stillness, says go, and stops by itself. Start it once the person is in place.
    """
    from ambula.cli import recording
    from ambula.cli.live import live_runner
    from ambula.link.plan import Plan
    from ambula.live.guide import Guide
    from ambula.signals import check_course

    if task not in TASKS:
        raise InputError(f"There is no test {task!r}. Choose one of: {', '.join(TASKS)}.")
    check_course(course_m)
    if course_m is not None and task not in ENDURANCE_WALKS:
        raise InputError(f"A course is for the tests {' and '.join(ENDURANCE_WALKS)}. Leave --course out.")
    if simulate and ports:
        raise InputError("A simulated node has no port. Leave out either --simulate or --port.")
    out = out or Path(f"{task}-{datetime.now():%Y%m%d-%H%M%S}.ambula")
    report = _report_path(out, calibrations or [], force)
    test_guide = Guide(task)
    run = live_runner(page=live, browser=not no_browser, guide=test_guide, real_time=live or not simulate)

    if simulate:
        from ambula.sim import simulation
        from ambula.sim.ble.radio import Conditions
        from ambula.sim.node import worn_settings
        from ambula.sim.scene import DEFAULT_HEIGHT_M, Scene

        settings = [worn_settings(name) for name in names or ["lower-back"]]
        scene = Scene(
            None, task, speed_mps, subject.height_m or DEFAULT_HEIGHT_M, waits_for_go=True, course_m=course_m
        )
        test_guide.on_go = scene.go
        subject = scene.with_body_size(subject)
    writer = recording.new_recording(
        out, force, subject, calibrations, simulated=simulate, task=task, course_m=course_m
    )
    if simulate:
        with writer:
            simulation.simulate(settings, scene, writer, Conditions(), run=run, real_time=live)
    else:
        recording.record(names, ports, writer, Plan(), run)
    _report(test_guide, out, report, browser=not no_browser)


def _report_path(out: Path, inputs: list[Path], force: bool) -> Path:
    report = out.parent / f"{out.stem}.html"
    if out.suffix.lower() == report.suffix:
        raise InputError(f"--out names the recording, and not the report. Give {out.with_suffix('.ambula')}.")
    check_output(report, inputs, force=force, own_mark=REPORT_MARK)
    return report


def _report(test_guide: "Guide", out: Path, report: Path, *, browser: bool) -> None:
    """The result comes from the file, so that `ambula analyze` gives the same."""
    from ambula.cli.live import open_in_browser
    from ambula.cli.results import show_result
    from ambula.live.guide import Stage
    from ambula.pipeline import analyze
    from ambula.report.recording import write_report

    kept = f"The recording is kept in {out}."
    if test_guide.prompt.stage == Stage.FAILED:
        raise DeviceError(f"{test_guide.prompt.detail} {kept}")
    result = analyze(out)
    if test_guide.prompt.stage != Stage.DONE and not (result.tug or result.walk_test):
        raise DeviceError(f"The recording was stopped before the test was over. Repeat the test. {kept}")
    say()
    show_result(result, str(out))
    write_report(result, report, source_name=out.name)
    say()
    say(f"Recording: {out}")
    say(f"Report: {report}")
    if browser:
        open_in_browser(report.resolve().as_uri())
