"""Which column tells the time, in what unit, and when the recording began."""

import math
import re
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta, timezone

import numpy as np

from ambula.errors import InputError
from ambula.formats.tables import dates
from ambula.formats.tables.hints import TableHints
from ambula.formats.tables.preamble import stated_rate_hz, stated_start
from ambula.formats.tables.table import Table
from ambula.formats.tables.units import size_from_flag
from ambula.signals import Floats

_UNIX_RANGE_S = (9.4e8, 4.1e9)  # the years 2000 to 2099
# Day numbers of 1 January 1970 in Excel and in MATLAB.
_SERIAL_EPOCHS = (25_569, 719_529)
_UNIT_NAMES = {1.0: "s", 1e-3: "ms", 1e-4: "0.1 ms", 1e-6: "µs", 1e-9: "ns"}


@dataclass(frozen=True)
class Clock:
    # None counts the rows.
    column: int | None
    tick_s: float
    first: float = 0.0
    # In ticks, where it is known beforehand.
    wraps_at: float | None = None
    started_at: datetime | None = None
    warning: str | None = None
    is_stated: bool = True

    @property
    def zero_s(self) -> float:
        """What the clock read at the first row, by which several files are aligned."""
        return self.first * self.tick_s


def find_clock(table: Table, hints: TableHints, first_column: int, quantity: str | None = None) -> Clock:
    """The clock of the columns that start at `first_column`: some files have one for each sensor."""
    rate_hz = hints.rate_hz or stated_rate_hz(table.layout.preamble)
    columns = _time_columns(table, first_column, quantity, hints)
    clocks = [clock for column in columns if (clock := _column_clock(table, column, hints, rate_hz))]
    if clocks:
        # Fine stamps before coarse ones, then calendar time, which other files share.
        best = max(
            clocks,
            key=lambda clock: (
                _rising_share(table, clock.column) > 0.75,
                clock.started_at is not None,
                clock.is_stated,
                clock.column not in table.date_orders,
            ),
        )
        actual_hz = 1 / (typical_step(table.head[best.column or 0]) * best.tick_s)
        if hints.rate_hz and abs(actual_hz / hints.rate_hz - 1) > 0.1:
            warning = (
                f"--rate was not used, as the time in {table.name} gives {actual_hz:.4g} Hz. "
                "To overrule the time, leave it out of --columns."
            )
            best = replace(best, warning=warning)
        return replace(
            best, started_at=_start(clocks) or stated_start(table.layout.preamble, hints.date_order)
        )
    if rate_hz is None:
        for index, name in enumerate(table.names):
            if name.is_time and index not in table.date_orders:
                table.check_numbers(index)
        cause = "has no time column that advances, and states no sample rate"
        if columns:
            cause = f"does not say how {table.names[columns[0]].text!r} counts time"
        cure = "Give the sample rate with --rate HZ, or name the time with --columns and --time-unit."
        raise InputError(f"{table.name} {cause}. {cure}")
    return replace(
        _counting_clock(table, rate_hz), started_at=stated_start(table.layout.preamble, hints.date_order)
    )


def typical_step(ticks: Floats) -> float:
    """The usual advance from row to row, allowing for rows that share a stamp. NaN if there is none."""
    steps = np.abs(np.diff(ticks[np.abs(ticks) < 1e20][:5000]))
    moving = steps[steps > 0]
    if not len(moving):
        return math.nan
    median = float(np.median(moving))
    if len(moving) > 1:
        # The first and last stamps may have only some of their rows.
        first, last = np.flatnonzero(steps)[[0, -1]]
        steps = steps[first:last]
    return median if np.mean(steps == median) > 0.8 else float(steps[steps <= 3 * median].mean())


def _time_columns(table: Table, first_column: int, quantity: str | None, hints: TableHints) -> list[int]:
    names = table.names
    columns = [
        index
        for index in sorted(table.head)
        if (names[index].is_time or index in table.date_orders or _is_time_by_unit(table, index, hints))
        and table.has_values(index)
        and (
            typical_step(table.head[index]) > 0
            or len(table.head[index]) == 1
            or names[index].text == "time_s"
        )
    ]
    own = [index for index in columns if quantity and names[index].quantity == quantity]
    # Of columns with one heading, the nearest to the left is the sensor's own.
    nearest = {names[index].text: index for index in reversed(columns)}
    nearest |= {names[index].text: index for index in columns if index < first_column}
    return own or sorted(nearest.values())


def _is_time_by_unit(table: Table, index: int, hints: TableHints) -> bool:
    """A counter in seconds is the time, and so is a first column in seconds, in any language."""
    name = table.names[index]
    if name.is_counter and hints.time_unit:
        return not any(other.is_time for other in table.names)
    return (name.is_counter or (index == 0 and name.axis is None)) and name.time_unit_s is not None


def _rising_share(table: Table, column: int | None) -> float:
    ticks = table.head[column or 0][:5000]
    return np.count_nonzero(ticks[1:] > ticks[:-1]) / len(ticks)


def _column_clock(table: Table, column: int, hints: TableHints, rate_hz: float | None) -> Clock | None:
    ticks, name = table.head[column], table.names[column]
    first = float(ticks[np.isfinite(ticks)][0])
    if column in table.date_orders:
        return _date_clock(table, column, first)
    step = typical_step(ticks)
    if rate_hz and math.isnan(step):
        return None
    tick_s = (
        size_from_flag("s", hints.time_unit, "--time-unit", "s, ms, us, ns or 32768/s") or name.time_unit_s
    )
    for epoch in _SERIAL_EPOCHS:
        if tick_s in (None, dates.DAY_S) and step < 1e-5 and _is_unix((first - epoch) * dates.DAY_S):
            start = datetime(1970, 1, 1) + timedelta(days=first - epoch)
            return Clock(column, dates.DAY_S, first, started_at=start)
    inferred = tick_s is None
    if inferred and _wanders(ticks):
        return None
    tick_s = tick_s or _tick_from_step(first, step, rate_hz, "fine" in name.words)
    if tick_s is None:
        return None
    if _is_unix(first * tick_s):
        return Clock(column, tick_s, first, started_at=dates.from_unix(first * tick_s))
    if not inferred:
        return Clock(column, tick_s, first)
    warning = (
        f"The time in {table.name} has no unit. It was read as {_UNIT_NAMES.get(tick_s, f'{tick_s:.3g} s')}, "
        f"which gives {1 / (step * tick_s):.4g} Hz. If that is wrong, give --time-unit."
    )
    return Clock(column, tick_s, first, warning=warning, is_stated=False)


def _tick_from_step(first: float, step: float, rate_hz: float | None, is_xsens: bool) -> float | None:
    """Units lie a thousand apart, so only one gives a rate at which movement is sampled."""
    # Xsens MT counts SampleTimeFine at 10 kHz, and Xsens DOT in µs.
    if is_xsens and step < 1000:
        return 1e-4
    for unit_s in (1.0, 1e-3, 1e-6, 1e-9):
        if _is_unix(first * unit_s) and step * unit_s < 1:
            return unit_s
    if rate_hz:
        # Sensors often deliver less than the rate they were set to, so a round unit nearby is believed.
        tick_s = 1 / (rate_hz * step)
        near = [unit_s for unit_s in _UNIT_NAMES if 0.4 < tick_s / unit_s < 2.5 and step != 1]
        return near[0] if near else tick_s
    if step == 1 or math.isnan(step):
        return None
    return 1.0 if step < 0.9 else 1e-3 if step <= 250 else 1e-6 if step <= 250_000 else 1e-9


def _wanders(ticks: Floats) -> bool:
    """As a temperature headed T does, and no clock."""
    ups, downs = np.count_nonzero(ticks[1:] > ticks[:-1]), np.count_nonzero(ticks[1:] < ticks[:-1])
    return bool(min(ups, downs) > 1 + max(ups, downs) / 2)


def _is_unix(seconds: float) -> bool:
    return _UNIX_RANGE_S[0] < seconds < _UNIX_RANGE_S[1]


def _date_clock(table: Table, column: int, first_s: float) -> Clock:
    order = table.date_orders[column]
    match = next(filter(None, map(dates.MOMENT.fullmatch, table.cells(column))))
    if started_at := dates.to_datetime(match[0], order):
        return Clock(column, 1.0, first_s, started_at=started_at)
    clock = Clock(column, 1.0, first_s, wraps_at=dates.DAY_S if match["hour"] else 3600)
    if match["first"]:
        warning = (
            f"The date {match[0]} in {table.name} could have the day or the month first, so only the time "
            "of day was used. Give --date-order dmy or mdy."
        )
        return replace(clock, warning=warning)
    day = next(
        (cell for cell in table.layout.sample[0] if re.search(r"\D", cell) and dates.DATE.fullmatch(cell)), ""
    )
    moment = f"{day} {match[0]}"
    return replace(clock, started_at=dates.to_datetime(moment, dates.find_date_order([moment])))


def _counting_clock(table: Table, rate_hz: float) -> Clock:
    """A packet counter shows lost samples, unless other kinds of packet share it."""
    for column, name in enumerate(table.names):
        if (name.is_counter or name.is_time) and table.has_values(column):
            counts = table.head[column][np.isfinite(table.head[column])]
            step = typical_step(counts)
            if np.count_nonzero(np.diff(counts) == step) > 0.8 * len(counts):
                return Clock(column, 1 / (rate_hz * step), float(counts[0]))
    return Clock(None, 1 / rate_hz)


def _start(clocks: list[Clock]) -> datetime | None:
    """Local time is what a person's days follow. Unix time beside it gives its zone."""
    starts = [clock.started_at for clock in clocks if clock.started_at]
    local = next((start for start in starts if start.tzinfo is not UTC), None)
    unix = next((start for start in starts if start.tzinfo is UTC), None)
    if local and unix and local.tzinfo is None:
        quarters = round((local - unix.replace(tzinfo=None)) / timedelta(minutes=15))
        if abs(quarters) <= 56:
            return local.replace(tzinfo=timezone(quarters * timedelta(minutes=15)))
    return local or unix
