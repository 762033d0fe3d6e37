"""Numbers, times and names as a reader sees them."""

import math
import re
from datetime import datetime, timedelta
from numbers import Integral

from ambula.analysis.report_sections import Cell, Measure, Rounded
from ambula.analysis.results.result import Result, node_name

UNKNOWN = "–"

_MOST_LISTED = 12
# Control characters would break an SVG; lone surrogates come from file names that are not UTF-8.
_UNPRINTABLE = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def printable(text: str) -> str:
    return _UNPRINTABLE.sub("\ufffd", text)


def number(value: Cell, decimals: int = 2, *, signed: bool = False) -> str:
    if isinstance(value, Rounded):
        return number(value.value, value.decimals, signed=signed)
    if isinstance(value, str):
        return value
    if value is None or not math.isfinite(value):
        return UNKNOWN
    places = 0 if isinstance(value, Integral) else decimals
    sign = "+" if signed and round(value, places) else ""
    return f"{value:{sign}z,.{places}f}".replace("-", "−")


def plus_minus(error: float | None, decimals: int = 2) -> str:
    """`± 0.12`. It is never rounded down to zero, which would claim an exact figure."""
    return "" if error is None else f"± {max(error, 10**-decimals):.{decimals}f}"


def with_interval(value: float | None, error: float | None) -> str:
    return sentences(number(value), plus_minus(error))


def quantity(measure: Measure) -> str:
    """`0.85 m/s`, `19°`."""
    space = "" if measure.unit in ("", "°") else " "
    return f"{number(measure.value, measure.decimals)}{space}{measure.unit}"


def duration(seconds: float) -> str:
    if round(seconds) < 120:
        return f"{seconds:.{1 if seconds < 10 else 0}f} s"
    hours, minutes = divmod(round(seconds / 60), 60)
    if hours >= 48:
        return f"{seconds / 86_400:.1f} days"
    return f"{hours} h {minutes:02} min" if hours else f"{minutes} min"


def minutes_and_seconds(seconds: int) -> str:
    return f"{seconds // 60}:{seconds % 60:02}"


def day(at: datetime) -> str:
    return f"{at.day} {at:%b %Y}"


def date(at: datetime) -> str:
    return f"{day(at)}, {at:%H:%M}"


def moment(result: Result, time_s: float) -> str:
    """Seconds in a short recording, and in a long one the time of day where it is known."""
    if result.duration_s < 600:
        return f"{time_s:.1f}\N{NO-BREAK SPACE}s"
    if result.started_at is None:
        hours, seconds = divmod(int(time_s), 3600)
        return f"{hours}:{seconds // 60:02}:{seconds % 60:02}"
    at = result.started_at + timedelta(seconds=time_s)
    return f"{at.day} {at:%b, %H:%M:%S}"


def listed(items: list[str]) -> str:
    rest = f" and {len(items) - _MOST_LISTED} more" if len(items) > _MOST_LISTED else ""
    return "; ".join(items[:_MOST_LISTED]) + rest


def sentences(*parts: str) -> str:
    return " ".join(filter(None, parts))


def sensor(result: Result) -> str:
    return node_name(result).capitalize()


def sensors(result: Result) -> str:
    return ", ".join(map(sensor, result.nodes or [result]))
