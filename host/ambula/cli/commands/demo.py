"""`ambula demo`."""

from itertools import count
from pathlib import Path
from typing import Annotated

import typer

from ambula.cli import options
from ambula.cli.commands.simulate import simulate
from ambula.cli.outputs import REPORT_MARK, check_output
from ambula.cli.terminal import say
from ambula.placements import NODES, PLACEMENTS, SIDES, check_node


def demo(
    node: Annotated[str, typer.Argument(metavar="[NODE]", help=f"One of {', '.join(NODES)}.")] = "lower-back",
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where the files go.")] = Path("demo"),
    speed_mps: options.Speed = 0.9,
    force: options.ForceOutput = False,
    live: options.Live = False,
    no_browser: options.NoBrowser = False,
) -> None:
    """Try it without a board: simulate, record and report."""
    from ambula.cli.results import show_result
    from ambula.pipeline import analyze
    from ambula.report.recording import write_report

    placement = PLACEMENTS[check_node(node)]
    report = out / "report.html"
    check_output(report, [], force=force, own_mark=REPORT_MARK)
    names = (f"{node}.ambula" if number == 1 else f"{node}-{number}.ambula" for number in count(1))
    recording = next(out / name for name in names if not (out / name).exists())
    worn = [f"{node}:{side}" for side in SIDES] if placement.has_sides else [node]
    task = placement.tasks[0] if placement.tasks else None
    simulate(worn, recording, task=task, speed_mps=speed_mps, code="DEMO", live=live, no_browser=no_browser)

    result = analyze(recording)
    say()
    show_result(result, recording.name)
    write_report(result, report, source_name=recording.name)
    say()
    say(f"Open {report} in a browser.")
