"""Finds and analyses the files that `ambula trend` is given."""

import os
import re
from pathlib import Path

from ambula.analysis.results.result import Result
from ambula.batch import Job
from ambula.formats.person import details_path
from ambula.pipeline import analyze
from ambula.placements import PLACEMENTS
from ambula.signals import Progress
from ambula.sources import SUFFIXES

# Ambula reads text files and workbooks too, but in a folder of visits they are often notes.
_VISIT_SUFFIXES = (".ambula", ".csv", ".tsv", ".gz", ".zip", ".cwa", ".gt3x", ".parquet")


class VisitJob(Job):
    def run(self, progress: Progress | None = None) -> Result:
        """Looks for a TUG where there could be one, and does not complain where there is none."""
        plain = super().run(progress)
        if plain.task or plain.days or "tug" not in PLACEMENTS[plain.placement].tasks:
            return plain
        timed = analyze(self.path, **self.options, task="tug")
        return timed if timed.tug else plain


def visit_paths(given: list[Path], outputs: list[Path]) -> tuple[list[Path], list[Path]]:
    """Each visit's file once, and the other readable files in folders that were passed over.

    A folder stands for the recordings, tables and exported folders in it, with `visit-2` before `visit-10`.
    """
    ours = {output.resolve() for output in outputs}
    found: dict[Path, Path] = {}
    passed_over = []
    for path in given:
        if not path.is_dir():
            found.setdefault(path.resolve(), path)
            continue
        for entry in sorted(path.glob("[!.]*"), key=_natural_order):
            files = entry.iterdir() if entry.is_dir() else [entry]
            if any(_is_visit(file) and file.resolve() not in ours for file in files):
                found.setdefault(entry.resolve(), entry)
            elif entry.suffix.lower() in SUFFIXES and entry.resolve() not in ours:
                passed_over.append(entry)
    return list(found.values()), passed_over


def _is_visit(file: Path) -> bool:
    """A file of any type is a visit if the app has saved details beside it."""
    return file.suffix.lower() in _VISIT_SUFFIXES or details_path(file).exists()


def short_names(paths: list[Path]) -> dict[Path, str]:
    """Each file's name, with only as much of its path as tells it from the others."""
    if len({path.name for path in paths}) == len(paths):
        return {path: path.name for path in paths}
    common = Path(os.path.commonpath([path.absolute().parent for path in paths]))
    return {path: path.absolute().relative_to(common).as_posix() for path in paths}


def _natural_order(path: Path) -> list[str]:
    return [part.zfill(20) if part.isdigit() else part.lower() for part in re.split(r"(\d+)", path.name)]
