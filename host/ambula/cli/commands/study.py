"""`ambula study`: from a table that lists recordings to tables of results, reports and an overview."""

import sys
from collections import Counter
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from ambula.cli import options
from ambula.cli.flag_groups import with_table_flags
from ambula.cli.many_files import say_errors, use_one_thread_per_process
from ambula.cli.outputs import REPORT_MARK, check_output
from ambula.cli.terminal import progress_bar, say
from ambula.errors import InputError
from ambula.formats.tables.hints import TableHints
from ambula.words import count

_MANIFEST_HELP = (
    "A CSV or .xlsx table with a column called file, and any of subject, visit, date, height_m, placement, "
    "side, task and calibration. Paths start from its folder."
)


@with_table_flags
def study(
    manifest_path: Annotated[Path, typer.Argument(metavar="MANIFEST", readable=False, help=_MANIFEST_HELP)],
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder for the tables and the pages.")],
    force: options.ForceOutput = False,
    *,
    hints: TableHints,
) -> None:
    """Analyse all the files that a table lists.

    A second run redoes only what changed.
    """
    use_one_thread_per_process()
    from ambula.batch.study.manifest import read_manifest
    from ambula.batch.study.outputs import KEY_HEADER, OVERVIEW, TABLES, write_outputs
    from ambula.batch.study.running import run_study

    manifest = read_manifest(manifest_path, hints)
    if out.is_file():
        raise InputError(f"{out} is a file. Give a folder for --out.")
    check_output(out / OVERVIEW, manifest.inputs, force=force, own_mark=REPORT_MARK)
    for table in TABLES:
        check_output(out / table, manifest.inputs, force=force, own_mark=",".join(KEY_HEADER).encode())
    for remark in manifest.remarks:
        say(remark, sys.stderr)

    check_report = partial(check_output, inputs=[], force=force, own_mark=REPORT_MARK)
    with progress_bar("Analysing") as progress:
        done = run_study(manifest, out, check_report, progress)
    entries = write_outputs(done)

    states = Counter(entry.status for entry in entries)
    unchanged = f" ({done.unchanged:,} unchanged since the last run)" if done.unchanged else ""
    flagged = f"{states['failed']:,} failed, {states['check']:,} to check"
    say(f"{count(len(entries), 'recording')}{unchanged}: {flagged}.")
    say(f"Overview: {out / OVERVIEW}")
    say(f"Tables: {', '.join(TABLES)} in {out}")
    say_errors([(entry.files[0] or manifest_path.name, entry.error) for entry in entries if entry.error])
