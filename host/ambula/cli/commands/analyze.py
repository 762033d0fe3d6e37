"""`ambula analyze`: from recordings or tables to results."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ambula.cli import options
from ambula.cli.flag_groups import with_table_flags
from ambula.cli.many_files import say_errors, use_one_thread_per_process
from ambula.cli.outputs import REPORT_MARK, check_output
from ambula.cli.terminal import progress_bar, say
from ambula.errors import InputError
from ambula.formats.tables.hints import TableHints
from ambula.placements import PLACEMENTS, SIDES, TASKS, find_placement

if TYPE_CHECKING:
    from ambula.batch import Outcome

_METHODS = "; ".join(f"{p.name}: {', '.join(p.methods)}" for p in PLACEMENTS.values() if p.methods)


@with_table_flags
def analyze(
    files: Annotated[
        list[Path] | None,
        typer.Argument(
            metavar="FILE...",
            readable=False,
            help="Recordings, tables, or a folder or zip of one recording's.",
        ),
    ] = None,
    left: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="The left foot's file, analysed with --right as a pair."),
    ] = None,
    right: Annotated[Path | None, typer.Option(metavar="FILE", help="The right foot's file.")] = None,
    placement: options.Placement = None,
    task: Annotated[
        str | None,
        typer.Option(
            metavar="|".join(TASKS), help="A Timed Up and Go or walk test. Default: the recording's."
        ),
    ] = None,
    height_m: options.Height = None,
    hip_height_m: options.HipHeight = None,
    age_years: options.Age = None,
    sex: options.Sex = None,
    walking_aid: options.WalkingAid = None,
    side: options.TableSide = None,
    course_m: options.Course = None,
    method: Annotated[str | None, typer.Option(metavar="NAME", help=f"Another method ({_METHODS}).")] = None,
    calibration: options.Calibration = None,
    as_json: Annotated[
        bool, typer.Option("--json", help="Print only the result; a list for several files.")
    ] = False,
    report: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Write an HTML report; for several files, a folder of them."),
    ] = None,
    summary: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write a CSV with a row for each file.")
    ] = None,
    force: options.ForceOutput = False,
    *,
    hints: TableHints,
) -> None:
    """Measure walking in recordings or tables."""
    files = _files_or_left(files, left, right, side)
    if len(files) > 1:
        use_one_thread_per_process()
    from ambula import batch
    from ambula.batch.summary import FIRST_HEADER, write_summary
    from ambula.cli import results
    from ambula.signals import Subject, check_course

    # Checked here too, so that one wrong flag is one error and not one for each file.
    Subject(None, height_m, hip_height_m, None, age_years, sex, walking_aid)
    check_course(course_m)
    if placement is not None:
        find_placement(placement)
    reports = _report_paths(files, report)
    inputs = [*files, *filter(None, [right, calibration])]
    for path in filter(None, reports):
        check_output(path, inputs, force=force, own_mark=REPORT_MARK)
    if summary:
        if summary.resolve() in [path.resolve() for path in (report, *reports) if path]:
            raise InputError(f"{summary} is named for both the report and the summary. Give two names.")
        check_output(summary, inputs, force=force, own_mark=",".join(FIRST_HEADER).encode())

    arguments = {
        "placement": placement,
        "task": task,
        "height_m": height_m,
        "hip_height_m": hip_height_m,
        "age_years": age_years,
        "sex": sex,
        "walking_aid": walking_aid,
        "side": side,
        "course_m": course_m,
        "method": method,
        "calibration": calibration,
        "hints": hints,
    }
    jobs = [batch.Job(file, arguments, path, right) for file, path in zip(files, reports, strict=True)]
    with progress_bar("Analysing") as progress:
        outcomes = (
            batch.run_all(jobs, progress) if jobs[1:] else [batch.Outcome(files[0], jobs[0].run(progress))]
        )

    if as_json:
        _print_json(outcomes)
    elif len(outcomes) == 1 and outcomes[0].result:
        results.show_result(outcomes[0].result, str(jobs[0].given))
    else:
        results.show_outcomes(outcomes)
    if summary:
        write_summary(summary, _outcome_per_foot(outcomes[0], right) if right else outcomes)
    if not as_json:
        _say_written(outcomes, reports[0], summary)
    say_errors([(str(outcome.path), outcome.error) for outcome in outcomes if outcome.error])


def _files_or_left(
    files: list[Path] | None, left: Path | None, right: Path | None, side: str | None
) -> list[Path]:
    if files and not (left or right):
        return files
    if left and right and not (files or side):
        return [left]
    if left or right:
        raise InputError("A pair is --left FILE --right FILE, with no other file and no --side.")
    raise InputError("There is nothing to analyse. Give a file, as in `ambula analyze walk.csv`.")


def _outcome_per_foot(pair: "Outcome", right: Path) -> list["Outcome"]:
    from ambula.batch import Outcome
    from ambula.batch.summary import one_foot_of

    paths = zip((pair.path, right), SIDES, strict=True)
    return [Outcome(path, pair.result and one_foot_of(pair.result, side)) for path, side in paths]


def _report_paths(files: list[Path], report: Path | None) -> list[Path | None]:
    if report is None or len(files) == 1:
        return [report] * len(files)
    folder = report.with_suffix("") if report.suffix.lower() in (".html", ".htm") else report
    if folder.is_file():
        raise InputError(f"{folder} is a file, but several reports need a folder. Give one for --report.")
    names: dict[str, str] = {}
    for file in files:
        name = stem = Path(file.resolve().name.removesuffix(".gz")).stem
        number = 1
        while name.lower() in names:
            number += 1
            name = f"{stem}-{number}"
        names[name.lower()] = name
    return [folder / f"{name}.html" for name in names.values()]


def _print_json(outcomes: list["Outcome"]) -> None:
    from ambula.analysis.results.result import top_level
    from ambula.analysis.results.to_json import json_pieces

    entries = [top_level(each.result) if each.result else {"error": each.error} for each in outcomes]
    named = [{"file": str(each.path)} | entry for each, entry in zip(outcomes, entries, strict=True)]
    sys.stdout.writelines(json_pieces(named if len(outcomes) > 1 else entries[0]))
    print()


def _say_written(outcomes: list["Outcome"], report: Path | None, summary: Path | None) -> None:
    if report or summary:
        say()
    if report and any(outcome.result for outcome in outcomes):
        say(f"Report: {report}" if len(outcomes) == 1 else f"Reports: {report.parent}")
    if summary:
        say(f"Summary: {summary}")
