"""`ambula trend`: one person's progress over visits."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from ambula.cli import options
from ambula.cli.flag_groups import with_table_flags
from ambula.cli.outputs import check_output
from ambula.cli.terminal import progress_bar, say
from ambula.errors import InputError
from ambula.formats.tables.hints import TableHints
from ambula.placements import find_placement
from ambula.words import count

_PAGE_MARK = b"<title>Progress over time"
_TABLE_MARK = b"visit,started_at,file,subject,placement,activity,"


@with_table_flags
def trend(
    files: Annotated[
        list[Path],
        typer.Argument(metavar="FILE...", readable=False, help="Recordings, tables, or folders of them."),
    ],
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where to write trend.html and trend.csv.")],
    subject: Annotated[str | None, typer.Option(metavar="CODE", help="Whose files to use.")] = None,
    placement: options.Placement = None,
    height_m: options.Height = None,
    hip_height_m: options.HipHeight = None,
    calibration: options.Calibration = None,
    force: options.ForceOutput = False,
    *,
    hints: TableHints,
) -> None:
    """Follow one person's speed, TUG time and steadiness by visit."""
    from ambula.batch import run_all
    from ambula.batch.visits import VisitJob, short_names, visit_paths
    from ambula.cli.results import show_visits
    from ambula.report.trend.outputs import write_trend_page, write_trend_table
    from ambula.report.trend.visits import in_order, of_one_person
    from ambula.signals import check_heights

    check_heights(height_m, hip_height_m)
    if placement is not None:
        find_placement(placement)
    if out.is_file():
        raise InputError(f"{out} is a file. Give a folder for --out.")
    page, table = out / "trend.html", out / "trend.csv"
    paths, passed_over = visit_paths(files, [table])
    check_output(page, paths, force=force, own_mark=_PAGE_MARK)
    check_output(table, paths, force=force, own_mark=_TABLE_MARK)
    for path in passed_over:
        say(f"Skipped {path}. If it is a visit, add it to the command by name.", sys.stderr)
    if not paths:
        raise InputError(f"There are no recordings or tables in {files[0]}. Check the folder.")

    arguments = {
        "placement": placement,
        "height_m": height_m,
        "hip_height_m": hip_height_m,
        "hints": hints,
        "calibration": calibration,
    }
    with progress_bar("Analysing") as progress:
        outcomes = run_all([VisitJob(path, arguments) for path in paths], progress)
    names = short_names(paths)
    results = [(names[outcome.path], outcome.result) for outcome in outcomes if outcome.result]
    failures = [f"{names[outcome.path]}: {outcome.error}" for outcome in outcomes if outcome.error]
    for failure in failures:
        say(f"ambula: {failure}", sys.stderr)

    if results:
        visits = in_order(of_one_person(results, subject))
        write_trend_page(visits, page, subject, failures)
        write_trend_table(visits, table)
        show_visits(visits)
        if others := len(results) - len(visits):
            say(f"Left out {count(others, 'file')} without this subject's code.")
        say(f"Page: {page}")
        say(f"Table: {table}")
    if failures:
        raise typer.Exit(2)
