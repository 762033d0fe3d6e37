"""The table that lists a study's files. A line that cannot be used keeps its error, and stops nothing."""

import os
import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, get_type_hints

from ambula.batch.study import cells
from ambula.batch.study.sheets import Sheet, read_sheets
from ambula.errors import InputError
from ambula.formats.tables.hints import TableHints

MAX_LINES = 20_000

_MOST_TITLE_ROWS = 50
_LABELS = ("file", "subject", "visit", "date")
_LENGTHS = {"height": "height_m", "hip_height": "hip_height_m", "course": "course_m"}
# The other arguments of `analyze`, each with the reader of its cell.
_READERS: dict[str, Callable[[str], Any]] = {
    "placement": lambda cell: "-".join(cells.words(cell)).replace("lowerback", "lower-back"),
    "task": cells.task,
    "side": cells.side,
    "method": str.lower,
    "age_years": lambda cell: cells.number(cell, ("y", "years"))[0],
    "sex": str,
    "walking_aid": str,
}
_HINTS = get_type_hints(TableHints)
# A column called trial or sensor is usually just a label, so choosing within a file has other headings.
_CHOICES = {"sensor_in_file": "sensor", "trial_in_file": "trial"}
_KNOWN = {*_LABELS, *_LENGTHS.values(), *_READERS, *_HINTS, "calibration"} - {*_CHOICES.values()}
_SYNONYMS = {
    "file": ("filename", "file_name", "path", "file_path", "filepath"),
    "subject": ("subject_id", "subject_code", "participant", "participant_id", "patient", "patient_id"),
    "visit": ("session", "session_id", "visit_id", "timepoint"),
    "age_years": ("age", "age_y"),
    "walking_aid": ("aid",),
    "rate_hz": ("rate",),
    "calibration": ("calibration_file",),
    "height": ("body_height",),
    "course": ("course_length",),
}
_MEANINGS = {word: name for name, others in _SYNONYMS.items() for word in others}


@dataclass(frozen=True)
class Line:
    # The row that a spreadsheet shows it in.
    number: int
    # `file`, `subject`, `visit` and `date` as text, and the user's own columns.
    labels: dict[str, str]
    extras: dict[str, str]
    path: Path
    # Keyword arguments of `ambula.analyze`.
    options: dict[str, Any] = field(default_factory=dict)
    error: str | None = None


@dataclass(frozen=True)
class Manifest:
    path: Path
    lines: list[Line]
    # What had to be assumed, or was not understood.
    remarks: list[str]

    @property
    def inputs(self) -> list[Path]:
        calibrations = filter(None, (line.options.get("calibration") for line in self.lines))
        named = {self.path, *(line.path for line in self.lines if line.labels["file"]), *calibrations}
        return list(filter(os.path.exists, named))


@dataclass(frozen=True)
class _Column:
    heading: str
    # None for an extra column, which is only copied to the summary.
    name: str | None
    unit: str | None = None


def read_manifest(path: Path, hints: TableHints) -> Manifest:
    """`hints` hold for every line that does not give its own."""
    sheet, header_row = _choose_sheet(path)
    columns = _columns(path, sheet.rows[header_row])
    rows = {
        number: row
        for number, row in enumerate(sheet.rows[header_row + 1 :], header_row + 2)
        if any(row) and row != sheet.rows[header_row] and not _is_comment(row, path.parent)
    }
    if not 0 < len(rows) <= MAX_LINES:
        raise InputError(f"{path} lists {len(rows):,} files. Give 1 to {MAX_LINES:,}, one on each line.")
    lines = [_line(number, row, columns, path.parent, hints) for number, row in rows.items()]

    remarks = []
    if sheet.code_page:
        remarks.append(
            f"{path.name} does not say its encoding, and was read as {sheet.code_page}. "
            "If a name looks wrong, save it as CSV UTF-8 or .xlsx."
        )
    if own := [column.heading for column in columns if column.heading and not column.name]:
        remarks.append(f"Copied to summary.csv, and not used in the analysis: {', '.join(own)}.")
    return Manifest(path, _with_iso_dates(lines, hints.date_order, remarks), remarks)


def _choose_sheet(path: Path) -> tuple[Sheet, int]:
    """Picks the sheet and header row with the most known headings.

    Between code pages, it picks the one in which most of the listed files exist.
    """
    best: tuple[tuple[int, int], Sheet, int] | None = None
    for sheet in read_sheets(path):
        for index, row in enumerate(sheet.rows[:_MOST_TITLE_ROWS]):
            names = [_column(heading).name for heading in row]
            if "file" in names:
                files = [cell for row in sheet.rows[:MAX_LINES] for cell in row[names.index("file") :][:1]]
                found = sum(cells.names_a_file(path.parent, cell) for cell in files)
                score = (len(set(filter(None, names))), found)
                if best is None or score > best[0]:
                    best = score, sheet, index
    if best is None:
        raise InputError(
            f"{path} has no column called file. A manifest lists one recording on each line, under a header "
            "such as file,subject,visit,height_m."
        )
    return best[1:]


def _column(heading: str) -> _Column:
    words = cells.words(heading)
    unit = words[-1] if len(words) > 1 and words[-1] in cells.LENGTH_UNITS_M else None
    stem = "_".join(words[:-1] if unit else words).removesuffix("_in" if unit else "")
    stem = _MEANINGS.get(stem, stem)
    if stem in _LENGTHS:
        return _Column(heading, _LENGTHS[stem], unit)
    return _Column(heading, stem if stem in _KNOWN and not unit else _CHOICES.get(stem))


def _columns(path: Path, headings: list[str]) -> list[_Column]:
    """The exact name takes precedence over a synonym: `session` beside `visit` is an extra column."""
    columns = list(map(_column, headings))
    exact = {"_".join(cells.words(heading)) for heading in headings}
    columns = [
        _Column(column.heading, None)
        if "_".join(cells.words(column.heading)) in _MEANINGS and column.name in exact
        else column
        for column in columns
    ]
    names = Counter(column.name or repr(column.heading) for column in columns if column.heading)
    if repeated := [name for name, times in names.items() if times > 1]:
        raise InputError(f"{path} has more than one column for {repeated[0]}. Rename or remove the others.")
    return columns


def _is_comment(row: list[str], folder: Path) -> bool:
    return bool(re.match(r"#(\s|$)", row[0])) or (
        row[0].startswith("#") and not any(row[1:]) and not cells.names_a_file(folder, row[0])
    )


def _line(number: int, row: list[str], columns: list[_Column], folder: Path, hints: TableHints) -> Line:
    filled = list(zip(columns, row + [""] * len(columns), strict=False))
    known = {column.name: cell for column, cell in filled}
    labels = {name: cells.label(known.get(name, "")) for name in _LABELS}
    extras = {column.heading: cell for column, cell in filled if column.heading and not column.name}
    line = Line(number, labels, extras, cells.path_in(folder, labels["file"]))
    if any(row[len(columns) :]):
        error = "has more cells than the header. Put a name or a number that holds a comma in quotes."
        return replace(line, error=f"Line {number} {error}")
    if not labels["file"]:
        return replace(line, error=f"Line {number} names no file. Fill it in, or remove the line.")

    options = {}
    for column, cell in filled:
        if column.name and column.name not in _LABELS and not cells.is_blank(cell):
            try:
                options[column.name] = _value(column, column.name, cell, folder)
            except InputError as error:
                return replace(line, error=f"Line {number}, {column.heading}: {error}. Correct or clear it.")
    own_hints = {name: options.pop(name) for name in _HINTS if name in options}
    return replace(line, options=options | {"hints": replace(hints, **own_hints)})


def _value(column: _Column, name: str, cell: str, folder: Path) -> Any:
    if name in _LENGTHS.values():
        return cells.length_m(cell, column.unit, is_of_body=name != "course_m")
    if name == "calibration":
        return cells.path_in(folder, cell)
    if name in _HINTS:
        return cells.number(cell, ("hz",))[0] if _HINTS[name] == float | None else cell
    return _READERS[name](cell)


def _with_iso_dates(lines: list[Line], order: str | None, remarks: list[str]) -> list[Line]:
    """A date is only a label, so one that cannot be read stays as it was typed."""
    typed = [line.labels["date"] for line in lines]
    order = cells.find_date_order(typed) or order
    read = {cell: cells.iso_date(cell, order) for cell in typed if not cells.is_blank(cell)}
    if unread := next((cell for cell, iso in read.items() if iso is None), None):
        is_ambiguous = cells.iso_date(unread, "dmy") and cells.iso_date(unread, "mdy")
        cure = "Give --date-order dmy or mdy" if is_ambiguous else "Write them as 2024-01-31"
        remarks.append(f"Dates such as {unread!r} were copied as they are. {cure}.")
    return [
        replace(line, labels=line.labels | {"date": read.get(cell) or cell})
        for line, cell in zip(lines, typed, strict=True)
    ]
