"""Dates and times of day, in any of the usual spellings, a whole column at a time."""

import re
from datetime import UTC, datetime, timedelta, timezone

import numpy as np
from numpy.typing import NDArray

from ambula.signals import Floats

DAY_S = 86_400
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_DATE = (
    r"(?:(?P<year>\d{4})[-/.]?(?P<month>\d\d?)[-/.]?(?P<day>\d\d?)"
    r"|(?P<first>\d\d?)(?P<mark>[-/. ])(?P<second>\d\d?|[a-z]{3})[-/. ](?P<last_year>\d{4}|\d\d))"
)
DATE = re.compile(_DATE, re.IGNORECASE)
MOMENT = re.compile(
    rf"(?:{_DATE}(?:[T_-]|,? +)|(?=\d+:))"
    r"(?:(?P<hour>\d\d?)[:.-])?(?P<minute>\d\d?)[:.-](?P<seconds>\d\d)(?:[.,:_](?P<fraction>\d{1,9}))?"
    r" ?(?P<half>[ap]m)? ?(?P<utc>Z|UTC|GMT)? ?"
    r"(?:(?P<sign>[-+])(?P<zone_hour>\d\d?):?(?P<zone_minute>\d\d)?)?",
    re.IGNORECASE,
)
_LONGEST = 48
Integers = NDArray[np.int64]


def find_date_order(cells: list[str]) -> str | None:
    """ "dmy" or "mdy" where the cells settle it, "ymd" where there is no question, or else None."""
    for match in filter(None, map(MOMENT.fullmatch, cells)):
        if not match["first"]:
            return "ymd"
        if match["second"].isalpha() or match["mark"] == "." or int(match["first"]) > 12:
            return "dmy"
        if int(match["second"]) > 12:
            return "mdy"
    return None


def to_seconds(cells: list[str | None], order: str | None) -> Floats:
    """Seconds from 1970, or from midnight without a date or its order. NaN where a cell is no time."""
    text = np.array([(cell or "").encode() for cell in cells], dtype=f"S{_LONGEST}")
    letters = text.view(np.uint8).reshape(len(text), _LONGEST)
    digits = letters - np.uint8(ord("0"))
    # Cells that differ only in their digits have their fields in the same places.
    shapes = np.where(digits < 10, np.uint8(ord("0")), letters).view(text.dtype).ravel()
    seconds = np.full(len(text), np.nan)
    for shape in set(shapes.tolist()):
        if match := MOMENT.fullmatch(shape.decode(errors="replace")):
            rows = shapes == shape
            seconds[rows] = _seconds_of_shape(match, digits[rows], order)
    return seconds


def to_datetime(cell: str, order: str | None) -> datetime | None:
    """With the cell's own time zone, if it has one."""
    match = MOMENT.fullmatch(cell)
    if not match or not (match["year"] or (match["first"] and order)):
        return None
    moment = from_unix(float(to_seconds([cell], order)[0]))
    if moment is None or not (match["utc"] or match["sign"]):
        return moment and moment.replace(tzinfo=None)
    offset = timedelta(hours=int(match["zone_hour"] or 0) % 24, minutes=int(match["zone_minute"] or 0) % 60)
    return moment.astimezone(timezone(-offset if match["sign"] == "-" else offset))


def from_unix(seconds: float) -> datetime | None:
    return datetime.fromtimestamp(seconds, UTC) if 0 <= seconds < 1e10 else None


def _seconds_of_shape(match: re.Match[str], digits: NDArray[np.uint8], order: str | None) -> Floats:
    def number(field: str) -> Integers:
        value = np.zeros(len(digits), np.int64)
        for place in range(*match.span(field)):
            value = value * 10 + digits[:, place]
        return value

    hour, minute, second = number("hour"), number("minute"), number("seconds")
    if not match["hour"] and (match["year"] or match["first"]):
        hour, minute, second = minute, second, hour
    if match["half"]:
        hour = hour % 12 + (12 if match["half"].lower() == "pm" else 0)
    zone_s = (number("zone_hour") * 3600 + number("zone_minute") * 60) * (-1 if match["sign"] == "-" else 1)
    whole_s = hour * 3600 + minute * 60 + second - zone_s
    valid = second <= 60

    if match["year"] or (match["first"] and order):
        if match["year"]:
            year, month, day = number("year"), number("month"), number("day")
        else:
            year = number("last_year") + (2000 if len(match["last_year"]) == 2 else 0)
            day, month, name = number("first"), number("second"), match["second"].lower()
            if name.isalpha():
                month = np.full_like(day, _MONTHS.index(name) + 1 if name in _MONTHS else 0)
            elif order == "mdy":
                day, month = month, day
        first_of_month = ((year - 1970) * 12 + month - 1).astype("datetime64[M]").astype("datetime64[D]")
        whole_s += (first_of_month.astype(np.int64) + day - 1) * DAY_S
        valid &= (month >= 1) & (month <= 12) & (day >= 1) & (day <= 31)
    return np.where(valid, whole_s + number("fraction") / 10 ** len(match["fraction"] or ""), np.nan)
