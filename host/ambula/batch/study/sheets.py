"""A small table that a person keeps, as CSV or a workbook, read as rows of text."""

import codecs
import csv
import io
import math
import re
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook, SheetVisibleEnum

from ambula.errors import InputError

MAX_BYTES = 10_000_000

_WORKBOOK_SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_MARKED_ENCODINGS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# What Excel's plain CSV is in, from one country and system to the next.
_CODE_PAGES = (
    *("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257"),
    *("cp932", "gbk", "cp949", "cp950", "cp850", "mac_roman"),
)
_SEPARATORS = "\t;,|"
# How people stop a spreadsheet from reading text as a number or a formula: ="007" and '=007.
_PROTECTED = re.compile(r"""="(.*)"|'([-+=@\d].*)""", re.DOTALL)
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u202a\u202c\x1a\0"))


@dataclass(frozen=True)
class Sheet:
    rows: list[list[str]]
    # Set where the file does not say its encoding, so that this one is a guess.
    code_page: str | None = None


def read_sheets(path: Path) -> Iterator[Sheet]:
    """Each sheet of a workbook, or each way to read a text file, for the caller to choose from."""
    if not path.is_file():
        raise InputError(f"{path} is not a file. Give a CSV or .xlsx table with a column called file.")
    _check_size(path, path.stat().st_size)
    data = path.read_bytes()
    if data.startswith(_WORKBOOK_SIGNATURES):
        yield from _workbook_sheets(path, data)
        return
    for text, code_page in _decodings(data):
        for separator in _SEPARATORS:
            lines = csv.reader(io.StringIO(text, newline=None), delimiter=separator, skipinitialspace=True)
            try:
                rows = [[_clean_cell(cell) for cell in row] for row in lines]
            except csv.Error:
                continue
            yield Sheet(rows, code_page)


def _decodings(data: bytes) -> Iterator[tuple[str, str | None]]:
    encoding = next((name for mark, name in _MARKED_ENCODINGS.items() if data.startswith(mark)), None)
    if encoding is None and b"\0" in data[:2]:
        encoding = "utf-16-le" if data[0] else "utf-16-be"
    text = data.decode(encoding or "utf-8-sig", "replace")
    faults = text.count("\ufffd")
    if encoding or not faults:
        yield text, None
        return
    # Text in a code page is seldom valid UTF-8 by chance, so a few stray bytes do not make it one.
    if 4 * faults <= sum(not letter.isascii() for letter in text):
        yield text, "UTF-8"
    for code_page in _CODE_PAGES:
        with suppress(UnicodeDecodeError):
            yield data.decode(code_page), code_page


def _workbook_sheets(path: Path, data: bytes) -> Iterator[Sheet]:
    try:
        if zipfile.is_zipfile(io.BytesIO(data)):
            entries = zipfile.ZipFile(io.BytesIO(data)).infolist()
            _check_size(path, sum(entry.file_size for entry in entries) // 10)
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(data))
        for about in workbook.sheets_metadata:
            if about.visible == SheetVisibleEnum.Visible:
                sheet = workbook.get_sheet_by_name(about.name)
                # As CSV, even an empty cell would take a byte.
                _check_size(path, math.prod(last + 1 for last in sheet.end or ()))
                yield Sheet(_rows_of(sheet))
    except (CalamineError, zipfile.BadZipFile) as error:
        raise InputError(
            f"{path} cannot be read as a workbook ({error}). Save it again, or as CSV."
        ) from None


def _rows_of(sheet: CalamineSheet) -> list[list[str]]:
    rows = [list(map(_as_text, row)) for row in sheet.to_python(skip_empty_area=False)]
    # A subject's cell that is merged over their visits holds for each of them.
    for (top, left), (bottom, _) in sheet.merged_cell_ranges or ():
        for row in rows[top + 1 : bottom + 1]:
            if left < len(row):
                row[left] = rows[top][left]
    return rows


def _as_text(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.15g}"
    return value.isoformat() if isinstance(value, date) else _clean_cell(str(value))


def _clean_cell(cell: str) -> str:
    cell = cell.translate(_INVISIBLE).strip()
    protected = _PROTECTED.fullmatch(cell)
    return (protected[1] or protected[2] or "") if protected else cell


def _check_size(path: Path, size_bytes: int) -> None:
    if size_bytes > MAX_BYTES:
        raise InputError(
            f"{path} is over the limit of {MAX_BYTES // 10**6} MB for a manifest. "
            "Give the table that lists the recordings, or split it."
        )
