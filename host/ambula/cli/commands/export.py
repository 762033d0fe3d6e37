"""`ambula export`: a recording's streams as CSV tables or BIDS-Motion."""

import sys
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from ambula.cli import options
from ambula.cli.flag_groups import with_table_flags
from ambula.cli.outputs import check_output
from ambula.cli.terminal import progress_bar, say
from ambula.errors import InputError
from ambula.formats.tables.hints import TableHints


@with_table_flags
def export(
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="A recording, or any table that analyze reads.")
    ],
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder to write to.")],
    force: Annotated[
        bool, typer.Option("--force", help="Write over, or among, files that are there.")
    ] = False,
    calibration: options.Calibration = None,
    bids: Annotated[
        bool, typer.Option("--bids", help="Add the recording to a BIDS-Motion data set.")
    ] = False,
    subject: Annotated[
        str | None, typer.Option(metavar="CODE", help="With --bids: the subject, if not the recording's own.")
    ] = None,
    task: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="With --bids: the task. Default: the recording's, or walk."),
    ] = None,
    *,
    hints: TableHints,
) -> None:
    """Write a recording's streams as CSV tables, or as BIDS-Motion."""
    from ambula.formats.bids import export_bids
    from ambula.formats.calibration import load_calibration
    from ambula.formats.export import export_tables, plan_export
    from ambula.formats.simulated_mark import FORMAT, MARK_FILE, mark_tables
    from ambula.sources import open_sources

    if (subject or task) and not bids:
        raise InputError("--subject and --task name files in a BIDS data set. Add --bids, or leave them out.")
    with progress_bar("Exporting") as progress:
        sources = open_sources(file, hints, load_calibration(calibration) if calibration else None, progress)
        if not any(source.tracks for source in sources):
            raise InputError(f"{file} holds no samples. Check the sensor and record again.")
        if bids:
            _check_data_set(out, force)
            who = replace(sources[0].subject, code=subject or sources[0].subject.code)
            lines = [str(path) for path in export_bids(sources, out, who, task or sources[0].task or "walk")]
            if not who.code:
                lines.append(
                    "There is no subject code, so this is a new participant. To name one, give --subject."
                )
        else:
            plan = plan_export(sources)
            is_simulated = any(source.simulated for source in sources)
            for path in plan:
                if is_simulated:
                    check_output(out / path.with_name(MARK_FILE), [], force=force, own_mark=FORMAT.encode())
                check_output(out / path, filter(None, [file, calibration]), force=force)
            lines = [f"{path}: {rows:,} rows" for path, rows in export_tables(plan, out).items()]
            mark_tables([out / path for path in plan], is_simulated)
    for line in lines:
        say(line)
    doubts = [doubt.text for source in sources for doubt in source.doubts]
    for warning in dict.fromkeys([*doubts, *(warning for source in sources for warning in source.warnings)]):
        say(f"Warning: {warning}", sys.stderr)


def _check_data_set(folder: Path, force: bool) -> None:
    is_data_set = (folder / "dataset_description.json").exists()
    if not (force or is_data_set) and folder.is_dir() and any(folder.glob("[!.]*")):
        raise InputError(
            f"{folder} holds other files and is no BIDS data set. Give an empty folder, or --force."
        )
