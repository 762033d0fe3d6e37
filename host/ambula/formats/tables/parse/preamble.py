"""What the lines above a table say about it."""

import json
import re
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from typing import Any

from ambula.errors import InputError
from ambula.formats.tables import dates
from ambula.formats.tables.parse.tokens import split_cells, to_number
from ambula.formats.tables.table import Metadata
from ambula.placements import PLACEMENTS, SIDES, TASKS
from ambula.signals import Subject

# Of the `# key: value` lines that docs/reference/files.md describes.
VERSION = 1

_NUMBER_KEYS = ("ambula_table", "height_m", "hip_height_m", "age_years", "go_s", "course_m")
_TEXT_KEYS = ("subject", "notes", "sex", "walking_aid", "start", "cut_short")
_CHOICES = {"placement": tuple(PLACEMENTS), "side": SIDES, "task": TASKS}
_OWN_KEY = re.compile(rf'"?# ?({"|".join((*_NUMBER_KEYS, *_TEXT_KEYS, *_CHOICES))}):(.*)')
_RATE = re.compile(
    r"(?:(?:(?:sampl\w{0,3}|output|update|measurement|data)[ _]?|^\W{0,4})(?:rate|freq\w{0,5})"
    r"|\bfs|\bodr|\bat(?= [\d.]+ Hz))"
    r"(?:[ _]?\W?hz)?\W{1,8}(\d{1,6}(?:[.,]\d+)?) ?(k?)",
    re.IGNORECASE,
)
_START = re.compile(r"start|begin|^\W*(record\w* )?(date|time|recorded)\b", re.IGNORECASE)
_DATE = re.compile(rf"(?<![\d.:])(?:{dates.DATE.pattern})(?![\d.:])", re.IGNORECASE)
_TIME_OF_DAY = re.compile(r"(?<![\d:+-])\d\d?:\d\d(:\d\d(\.\d+)?)?( ?[ap]m)?", re.IGNORECASE)
_LOCATION = re.compile(r"\W*(?:device|sensor|body|wear)? ?(?:location|position|placement|limb)\b(.*)", re.I)


def is_own_key(line: str) -> bool:
    return bool(_OWN_KEY.match(line))


def stated_date_order(preamble: list[str]) -> str | None:
    """ActiLife writes `date format M/d/yyyy`."""
    match = re.search(r"date format\W+([dm])", "\n".join(preamble), re.IGNORECASE)
    return match and {"d": "dmy", "m": "mdy"}[match[1].lower()]


def read_preamble(preamble: list[str], separator: str, date_order: str | None, file_name: str) -> Metadata:
    own = {match[1]: line for line in preamble if (match := _OWN_KEY.match(line))}
    if "ambula_table" in own:
        values = {key: _own_value(key, line, separator, file_name) for key, line in own.items()}
        others = [line for line in preamble if not is_own_key(line)]
        return replace(_own_metadata(values, file_name), rate_hz=_stated_rate_hz(others))
    text = "\n".join(preamble)
    start = _stated_start([line for line in preamble if _START.search(line)])
    started_at = dates.to_datetime(start, date_order) if isinstance(start, str) else start
    unclear = (
        f"The start {start} in {file_name} could have the day or the month first, so it was not used. "
        "Give --date-order dmy or mdy."
    )
    location = next((match[1] for line in preamble if (match := _LOCATION.match(line))), "")
    return Metadata(
        rate_hz=_stated_rate_hz(preamble),
        started_at=started_at,
        # Moticon names its insoles, and heads their columns only `left` and `right`.
        location="foot" if "Sensor insoles:" in text else " ".join(re.findall(r"[^\W\d_]+", location)[-3:]),
        pads_idle_sleep="Created By ActiGraph" in text,
        warnings=(unclear,) if start and not started_at and not dates.find_date_order([str(start)]) else (),
    )


def _stated_rate_hz(preamble: list[str]) -> float | None:
    for line in preamble:
        if (match := _RATE.search(line)) and (rate_hz := float(match[1].replace(",", "."))):
            return rate_hz * (1000 if match[2] else 1)
    return None


def _stated_start(lines: list[str]) -> str | datetime | None:
    """A date and time in one line or in two, or else Unix time. Lines that say `start` come first."""
    lines = sorted(lines, key=lambda line: "start" not in line.lower())
    found = (match for line in lines for match in dates.MOMENT.finditer(line))
    if moment := next((match for match in found if match["year"] or match["first"]), None):
        return moment[0].strip()
    days = [match[0] for line in lines if (match := _DATE.search(line)) and dates.match_date(match[0])]
    times = [match[0] for line in lines if (match := _TIME_OF_DAY.search(line))]
    if days and times:
        return f"{days[0]} {times[0]}"
    unix = re.search(r"(?<![\d.])([12]\d{9})(\.\d+|(?:\d{3}){0,3})(?!\d)", "\n".join(lines))
    return unix and dates.from_unix(float(f"{unix[1]}.{unix[2].lstrip('.')}"))


def _own_value(key: str, line: str, separator: str, file_name: str) -> Any:
    # A spreadsheet saves the line as a row of cells.
    line = line.rstrip(f"{separator} ")
    if line.startswith('"'):
        line = separator.join(split_cells(line, separator))
    text = line.partition(":")[2].strip()
    if text.startswith('"'):
        with suppress(ValueError):
            text = json.loads(text)
    value = to_number(text) if key in _NUMBER_KEYS else text
    if key == "start":
        value = dates.to_datetime(text, None)  # type: ignore[assignment]
    if text and (value is None or (key in _CHOICES and value not in _CHOICES[key])):
        cure = f"Give one of: {', '.join(_CHOICES[key])}." if key in _CHOICES else "Mend or remove that line."
        raise InputError(f"{file_name} gives {text[:40]!r} as its {key}, which cannot be used. {cure}")
    return value if text else None


def _own_metadata(values: dict[str, Any], file_name: str) -> Metadata:
    if values["ambula_table"] != VERSION:
        raise InputError(f"{file_name} was written by a later version of Ambula. Update Ambula to read it.")
    person = ("height_m", "hip_height_m", "notes", "age_years", "sex", "walking_aid")
    return Metadata(
        started_at=values.get("start"),
        subject=Subject(values.get("subject"), **{key: values[key] for key in person if key in values}),
        **{key: values[key] for key in (*_CHOICES, "go_s", "course_m", "cut_short") if key in values},
    )
