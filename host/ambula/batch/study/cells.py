"""A manifest's cells as people type them: `1,68`, `168 cm`, `Lower back`, `6MWT`, `31.01.24`."""

import re
import unicodedata
from collections.abc import Iterable
from datetime import date, timedelta
from pathlib import Path

from ambula.errors import InputError
from ambula.signals import HEIGHT_RANGE_M

LENGTH_UNITS_M = {"m": 1.0, "cm": 0.01, "mm": 0.001, "in": 0.0254}

_BLANKS = {"", "-", "–", "—", "?", ".", "na", "n/a", "#n/a", "nan", "null", "unknown"}
_QUANTITY = re.compile(r"\+?(\d+[.,]?\d*(?:e[-+]?\d+)?|[.,]\d+) ?([a-z]*)")
_TASK = re.compile(r"(\d+)(m|min|mwt)(?:walk)?(?:test)?")
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_TIME_OF_DAY = re.compile(r"[T, ]+\d\d?:\d\d.*")
# A spreadsheet that has lost a date's format shows the days since then.
_SPREADSHEET_DAY_0 = date(1899, 12, 30)


def is_blank(cell: str) -> bool:
    return cell.lower() in _BLANKS


def label(cell: str) -> str:
    """Turns `1.0` back into `1`. Some programs write integers as decimals if their column has a blank."""
    return re.sub(r"^(\d+)[.,]0$", r"\1", cell)


def words(text: str) -> list[str]:
    return re.findall(r"[^\W_]+", unicodedata.normalize("NFKC", text).lower())


def number(cell: str, units: Iterable[str] = ()) -> tuple[float, str]:
    """Returns the value and its unit, which is '' if there is none."""
    match = _QUANTITY.fullmatch(unicodedata.normalize("NFKC", cell).lower())
    if not match or match[2] not in ("", *units):
        raise InputError(f"{cell!r} is not a number")
    return float(match[1].replace(",", ".")), match[2]


def length_m(cell: str, heading_unit: str | None, *, is_of_body: bool) -> float:
    value, unit = number(cell, LENGTH_UNITS_M)
    # No person is so tall in metres, or so short in centimetres, that the two could be confused.
    usual = "cm" if is_of_body and value > 10 * HEIGHT_RANGE_M[1] else "m"
    return round(value * LENGTH_UNITS_M[unit or heading_unit or usual], 4)


def task(cell: str) -> str | None:
    """An unknown task is returned unchanged, for `analyze` to refuse."""
    name = "".join(words(cell)).replace("minute", "min")
    if match := _TASK.fullmatch(name):
        # The literature's 6MWT counts minutes, and its 10MWT metres.
        is_timed = match[2] == "min" or (match[2] == "mwt" and match[1] in ("2", "6"))
        return match[1] + ("min" if is_timed else "m")
    return {"tug": "tug", "timedupandgo": "tug", "walk": None, "none": None}.get(name, cell)


def side(cell: str) -> str:
    return {"l": "left", "r": "right"}.get(cell.lower(), cell.lower())


def names_a_file(folder: Path, cell: str) -> bool:
    return bool(cell) and _exists(path_in(folder, cell))


def path_in(folder: Path, cell: str) -> Path:
    """Allows for a manifest from another system: backslashes, and either Unicode normal form."""
    cell = cell.strip('"')
    forms = [cell, *(unicodedata.normalize(form, cell.replace("\\", "/")) for form in ("NFC", "NFD"))]
    return next(filter(_exists, (folder / form for form in forms)), folder / forms[1])


def _exists(path: Path) -> bool:
    try:
        return path.exists()
    except OSError:  # such as a name that is too long
        return False


def find_date_order(cells: Iterable[str]) -> str | None:
    """`dmy` or `mdy`, if only one of them makes a date of every cell that can be one."""
    readings = [(iso_date(cell, "dmy"), iso_date(cell, "mdy")) for cell in cells]
    orders = {"dmy" if dmy else "mdy" for dmy, mdy in readings if bool(dmy) != bool(mdy)}
    return orders.pop() if len(orders) == 1 else None


def iso_date(cell: str, order: str | None) -> str | None:
    """None for what is no date, and for 01/02/2024 without an order."""
    if order is None:
        day_first = iso_date(cell, "dmy")
        return day_first if day_first == iso_date(cell, "mdy") else None
    text = _TIME_OF_DAY.sub("", unicodedata.normalize("NFKC", cell)).lower()
    if re.fullmatch(r"[3-6]\d{4}([.,]\d+)?", text):
        return (_SPREADSHEET_DAY_0 + timedelta(days=int(text[:5]))).isoformat()
    parts = [text[:4], text[4:6], text[6:]] if re.fullmatch(r"\d{8}", text) else re.findall(r"\d+", text)
    named = [str(_MONTHS.index(word[:3]) + 1) for word in re.findall("[a-z]+", text) if word[:3] in _MONTHS]
    parts[1:1] = named
    if len(parts) != 3:
        return None
    if len(parts[0]) == 4:
        year, month, day = parts
    elif order == "dmy" or named or "." in text:
        day, month, year = parts
    else:
        month, day, year = parts
    try:
        return date(int(year) + (2000 if len(year) == 2 else 0), int(month), int(day)).isoformat()
    except (ValueError, OverflowError):
        return None
