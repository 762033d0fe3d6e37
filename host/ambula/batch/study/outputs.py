"""Writes a study's tables and overview from the cached results of its recordings."""

import re
from collections.abc import Iterator
from dataclasses import replace
from datetime import date, datetime
from pathlib import Path

from ambula import __version__
from ambula.batch.study.job import LISTS
from ambula.batch.study.manifest import Line
from ambula.batch.study.recordings import Recording
from ambula.batch.study.running import Study
from ambula.batch.summary import SUMMARY_HEADER, SUMMARY_VERSION
from ambula.formats.spreadsheet import Cell, write_csv
from ambula.placements import SIDES
from ambula.report.study import Entry, Review, write_overview

OVERVIEW = "index.html"
TABLES = tuple(f"{name}.csv" for name in ("summary", *LISTS))
# Every table starts with these, which join it to the others.
KEY_HEADER = ("recording", "file", "subject", "visit")

_SUMMARY_HEADER = (
    *KEY_HEADER,
    *("date", "status"),
    *(name for name in SUMMARY_HEADER if name not in KEY_HEADER),
    *("paired_with", "report", "ambula_version"),
)
# Not 007, which is a code, nor 1,234, whose comma may be either mark.
_NUMBER = re.compile(r"-?(0|[1-9]\d{0,14})(\.\d+|,(?!\d{3}$)\d+)?")


def write_outputs(study: Study) -> list[Entry]:
    """Returns what the overview shows."""
    folder = study.cache.folder
    folder.mkdir(parents=True, exist_ok=True)
    entries = [_entry(study, recording) for recording in study.recordings]
    _write_summary(study, entries, folder / "summary.csv")
    for name, columns in LISTS.items():
        write_csv(folder / f"{name}.csv", (*KEY_HEADER, *columns, "version"), _rows(study, entries, name))
    write_overview(folder / OVERVIEW, study.manifest.path.name, entries, study.manifest.remarks)
    return entries


def _entry(study: Study, recording: Recording) -> Entry:
    labels = recording.lines[0].labels
    files = [line.labels["file"] for line in recording.lines]
    entry = Entry(files, labels["subject"], labels["visit"], labels["date"])
    if error := study.errors.get(recording.name):
        return replace(entry, error=error)
    review = Review(**study.cache.load(recording.name, "review"))
    cells = study.cache.load(recording.name, "summary")[0]
    if recording.unpaired:
        review.reasons.append(f"This foot was analysed alone. {recording.unpaired}")
    if _is_another_day(labels["date"], cells["started_at"], cells["duration_s"]):
        review.reasons.append(f"The manifest says {entry.date}, but the file {cells['started_at'][:10]}.")
    return replace(
        entry,
        subject=cells["subject"] or "",
        date=entry.date or (cells["started_at"] or "")[:10],
        report=study.cache.report(recording.name).relative_to(study.cache.folder).as_posix(),
        review=review,
    )


def _is_another_day(listed: str, started_at: str | None, duration_s: float) -> bool:
    """Allows one day either way, as a file's clock may be in another time zone."""
    try:
        days = (date.fromisoformat(listed) - datetime.fromisoformat(started_at or "").date()).days
    except ValueError:
        return False
    return not -1 <= days <= 1 + duration_s / 86_400


def _write_summary(study: Study, entries: list[Entry], path: Path) -> None:
    rows: dict[int, list[Cell]] = {}
    for recording, entry in zip(study.recordings, entries, strict=True):
        by_line = (
            study.cache.load(recording.name, "summary")
            if entry.review
            else [_requested_options(recording.lines[0])]
        )
        for line, cells in zip(recording.lines, by_line, strict=True):
            cells |= {
                "recording": recording.name,
                "file": line.labels["file"],
                "subject": entry.subject,
                "visit": entry.visit,
                "date": entry.date,
                "status": entry.status,
                "error": entry.error,
                "version": SUMMARY_VERSION,
                "paired_with": next(
                    (each.labels["file"] for each in recording.lines if each is not line), ""
                ),
                "report": entry.report,
                "ambula_version": __version__,
            }
            rows[line.number] = [*map(cells.get, _SUMMARY_HEADER), *map(_extra_cell, line.extras.values())]
    own = [f"manifest_{name}" if name in _SUMMARY_HEADER else name for name in study.manifest.lines[0].extras]
    write_csv(path, (*_SUMMARY_HEADER, *own), (rows[number] for number in sorted(rows)))


def _requested_options(line: Line) -> dict[str, Cell]:
    """The manifest's values for a line that failed, which has no result to take them from."""
    return {name: value for name, value in line.options.items() if name in _SUMMARY_HEADER}


def _extra_cell(text: str) -> Cell:
    """A numeric cell is written as a number, so that -3 is not escaped as a formula."""
    if not _NUMBER.fullmatch(text):
        return text
    return int(text) if text.lstrip("-").isdigit() else float(text.replace(",", "."))


def _rows(study: Study, entries: list[Entry], name: str) -> Iterator[list[Cell]]:
    side_at = LISTS[name].index("side") if "side" in LISTS[name] else None
    for recording, entry in zip(study.recordings, entries, strict=True):
        # What belongs to both feet of a pair is listed under the left one's file.
        files = dict(zip(SIDES, entry.files, strict=False))
        for row in study.cache.load(recording.name, name) if entry.review else ():
            file = files.get("" if side_at is None else row[side_at], entry.files[0])
            yield [recording.name, file, entry.subject, entry.visit, *row, SUMMARY_VERSION]
