"""`ambula trend`: one person's progress over visits."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ambula.cli import table_flags
from ambula.cli.outputs import check_output
from ambula.cli.terminal import progress_bar, say, say_table
from ambula.errors import InputError
from ambula.placements import find_placement

if TYPE_CHECKING:
    from ambula.report.visits import Visit

_PAGE_MARK = b"<title>Progress over time"
_TABLE_MARK = b"visit,started_at,file,subject,placement,activity,"


def register(app: typer.Typer) -> None:
    app.command()(trend)


def trend(
    files: Annotated[
        list[Path],
        typer.Argument(metavar="FILE...", readable=False, help="Recordings, tables, or folders of them."),
    ],
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where to write trend.html and trend.csv.")],
    subject: Annotated[str | None, typer.Option(metavar="CODE", help="Whose files to use.")] = None,
    placement: Annotated[str | None, typer.Option(metavar="P", help="Where the sensor was.")] = None,
    height: Annotated[float | None, typer.Option(metavar="M", help="Body height in metres.")] = None,
    hip_height: Annotated[float | None, typer.Option(metavar="M", help="Hip height in metres.")] = None,
    force: Annotated[
        bool, typer.Option("--force", help="Let an output replace a file that Ambula did not write.")
    ] = False,
    rate: table_flags.Rate = None,
    acc_unit: table_flags.AccUnit = None,
    gyr_unit: table_flags.GyrUnit = None,
    time_unit: table_flags.TimeUnit = None,
    columns: table_flags.Columns = None,
    date_order: table_flags.DateOrder = None,
) -> None:
    """Follow one person's speed, TUG time and steadiness by visit."""
    from ambula.cli.batch import run_all
    from ambula.cli.visit_files import VisitJob, short_names, visit_paths
    from ambula.formats.tables.hints import TableHints
    from ambula.report.trend import write_trend_page, write_trend_table
    from ambula.report.visits import in_order, of_one_person
    from ambula.signals import check_heights

    check_heights(height, hip_height)
    if placement is not None:
        find_placement(placement)
    if out.is_file():
        raise InputError(f"{out} is a file. Give a folder for --out.")
    page, table = out / "trend.html", out / "trend.csv"
    paths, passed_over = visit_paths(files, [table])
    check_output(page, paths, force=force, own_mark=_PAGE_MARK)
    check_output(table, paths, force=force, own_mark=_TABLE_MARK)
    for path in passed_over:
        say(f"Passed over {path}. Name it if it is a table.", sys.stderr)
    if not paths:
        raise InputError(f"There are no recordings or tables in {files[0]}. Check the folder.")

    hints = TableHints(rate, acc_unit, gyr_unit, time_unit, columns, date_order)
    options = {"placement": placement, "height_m": height, "hip_height_m": hip_height, "hints": hints}
    with progress_bar("Analysing") as progress:
        outcomes = run_all([VisitJob(path, options) for path in paths], progress)
    names = short_names(paths)
    results = [(names[outcome.path], outcome.result) for outcome in outcomes if outcome.result]
    failures = [f"{names[outcome.path]}: {outcome.error}" for outcome in outcomes if outcome.error]
    for failure in failures:
        say(f"ambula: {failure}", sys.stderr)

    if results:
        visits = in_order(of_one_person(results, subject))
        write_trend_page(visits, page, subject, failures)
        write_trend_table(visits, table)
        _show(visits)
        if others := len(results) - len(visits):
            say(f"Files left out for another subject code, or none: {others}.")
        say(f"Page: {page}")
        say(f"Table: {table}")
    if failures:
        raise typer.Exit(2)


def _show(visits: list["Visit"]) -> None:
    from ambula.report.visits import cautions, changes

    rows = [["Visit", "Date", "Kind", "Speed m/s", "Change", "TUG s", "File"]]
    for visit in visits:
        started_at, (change, _) = visit.result.started_at, changes(visit, visits)
        rows.append(
            [
                str(visit.number),
                f"{started_at:%Y-%m-%d}" if started_at else "-",
                visit.series,
                "-" if visit.speed_mps is None else f"{visit.speed_mps:.2f}",
                f"{change.speed_mps:+z.2f} {change.size}".removesuffix(" none") if change else "-",
                "-" if visit.tug_s is None else f"{visit.tug_s:.2f}",
                visit.file,
            ]
        )
    say_table(rows)
    say()
    for caution in cautions(visits):
        say(caution)
