"""What the lines above a table say about its time."""

import re
from datetime import datetime

from ambula.formats.tables import dates

_STATED_RATE = re.compile(
    r"(?:(?:(?:sampl\w{0,3}|output|update|measurement|data)[ _]?|^\W{0,4})(?:rate|freq\w{0,5})"
    r"|\bfs|\bodr|\bat(?= [\d.]+ Hz))"
    r"(?:[ _]?\W?hz)?\W{1,8}(\d{1,6}(?:[.,]\d+)?) ?(k?)",
    re.IGNORECASE,
)


def stated_rate_hz(preamble: list[str]) -> float | None:
    for line in preamble:
        if (match := _STATED_RATE.search(line)) and (rate_hz := float(match[1].replace(",", "."))):
            return rate_hz * (1000 if match[2] else 1)
    return None


def stated_start(preamble: list[str], date_order: str | None) -> datetime | None:
    for line in preamble:
        if "start" in line.lower() and (match := dates.MOMENT.search(line)):
            return dates.to_datetime(match[0], dates.find_date_order([match[0]]) or date_order)
    return None
