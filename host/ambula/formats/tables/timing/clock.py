"""Which column tells the time, in what unit, and when the recording began."""

import math
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta, timezone

import numpy as np

from ambula.errors import InputError
from ambula.formats.tables import dates
from ambula.formats.tables.hints import TableHints
from ambula.formats.tables.table import Defects, Table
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
    # Of a time of day: the column with its date.
    day_column: int | None = None
    # The column of dates that gives the calendar, if one does.
    calendar: dates.DateColumn | None = None

    @property
    def zero_s(self) -> float:
        """What the clock read at the first row, by which several files are aligned."""
        return self.first * self.tick_s


def find_clock(table: Table, hints: TableHints, first_column: int, quantity: str | None = None) -> Clock:
    """The clock of the columns that start at `first_column`: some files have one for each sensor."""
    rate_hz = hints.rate_hz or table.metadata.rate_hz
    columns = _time_columns(table, first_column, quantity, hints)
    clocks = [clock for column in columns if (clock := _column_clock(table, column, hints, rate_hz))]
    # A date that never changes only says when the recording began.
    running = [
        each for each in clocks if not (rate_hz and each.column in table.dates and _is_constant(table, each))
    ]
    if running:
        # Even stamps before coarse or bursty ones, then calendar time, which other files share.
        best = max(
            running,
            key=lambda clock: (
                _even_share(table.head[clock.column or 0]) > 0.75,
                _fineness(table.head[clock.column or 0]),
                clock.started_at is not None,
                clock.is_stated,
                clock.column not in table.dates,
            ),
        )
        return replace(best, started_at=_start(clocks) or table.metadata.started_at)
    if rate_hz is None:
        for index, name in enumerate(table.headings):
            if name.is_time and index not in table.dates:
                table.check_numbers(index)
        cause = "has no time column that advances, and states no sample rate"
        if columns:
            cause = f"does not say how {table.headings[columns[0]].text!r} counts time"
        cure = "Give the sample rate with --rate HZ, or name the time with --columns and --time-unit."
        raise InputError(f"{table.name} {cause}. {cure}")
    return replace(_counting_clock(table, rate_hz), started_at=_start(clocks) or table.metadata.started_at)


def _typical_step(ticks: Floats) -> float:
    """The usual advance from row to row, allowing for rows that come in bursts. NaN if there is none."""
    steps = np.abs(np.diff(ticks[np.abs(ticks) < 1e20][:5000]))
    moving = steps[steps > 0]
    if not len(moving):
        return math.nan
    median = float(np.median(moving))
    if len(moving) > 1:
        # The first and last stamps may have only some of their rows.
        first, last = np.flatnonzero(steps)[[0, -1]]
        steps = steps[first:last]
    pauses = steps[steps > 3 * median]
    if len(pauses) >= max(5, len(steps) / 250):
        return float(steps[steps <= 3 * np.median(pauses)].mean())
    return median if np.mean(steps == median) > 0.8 else float(steps[steps <= 3 * median].mean())


def _time_columns(table: Table, first_column: int, quantity: str | None, hints: TableHints) -> list[int]:
    names = table.headings
    columns = [
        index
        for index in sorted(table.head)
        if (names[index].is_time or index in table.dates or _is_time_by_unit(table, index, hints))
        and table.has_values(index)
        and (index not in table.dates or table.dates[index].has_time)
        and (
            _typical_step(table.head[index]) > 0
            or len(table.head[index]) == 1
            or (index in table.dates and table.dates[index].has_date)
            or names[index].text == "time_s"
        )
    ]
    # A heading that bears the sensor's name, or its quantity's, is its own.
    sensor = set(map(str.casefold, names[first_column].sensor_words if quantity else ()))
    shared = {index: len(sensor & set(map(str.casefold, names[index].sensor_words))) for index in columns}
    columns = [index for index in columns if shared[index] == max(shared.values())]
    own = [index for index in columns if quantity and names[index].quantity == quantity]
    # Of columns with one heading, the nearest to the left is the sensor's own.
    nearest = {names[index].text: index for index in reversed(columns)}
    nearest |= {names[index].text: index for index in columns if index < first_column}
    return own or sorted(nearest.values())


def _is_time_by_unit(table: Table, index: int, hints: TableHints) -> bool:
    """A counter in seconds is the time, and so is a first column in seconds, in any language."""
    name = table.headings[index]
    if name.is_counter and hints.time_unit:
        return not any(other.is_time for other in table.headings)
    return (name.is_counter or (index == 0 and name.axis is None)) and name.time_unit_s is not None


def _even_share(ticks: Floats) -> float:
    steps = np.diff(ticks[np.abs(ticks) < 1e20][:5000])
    return np.count_nonzero(steps > _typical_step(ticks) / 2) / (len(steps) + 1)


def _fineness(ticks: Floats) -> int:
    """The order of magnitude of the share of rows with a new stamp."""
    ticks = ticks[np.abs(ticks) < 1e20]
    return round(math.log10((np.count_nonzero(np.diff(ticks)) + 1) / (len(ticks) + 1)))


def _is_constant(table: Table, clock: Clock) -> bool:
    column = clock.column or 0
    first = clock.first if clock.day_column is None else np.nan
    blocks = (block[column] for block in table.read({column}, Defects(), None))
    return all((ticks[np.isfinite(ticks)] == first).all() for ticks in blocks)


def _column_clock(table: Table, column: int, hints: TableHints, rate_hz: float | None) -> Clock | None:
    ticks, name = table.head[column], table.headings[column]
    first = float(ticks[np.isfinite(ticks)][0])
    if column in table.dates:
        return _date_clock(table, column, first)
    step = _typical_step(ticks)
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
    own = table.dates[column]
    if own.has_date:
        return Clock(column, 1.0, first_s, started_at=own.moment(first_s), warning=own.warning, calendar=own)
    clock = Clock(column, 1.0, first_s, wraps_at=own.wraps_at_s, warning=own.warning)
    if own.wraps_at_s != dates.DAY_S and _rows_share_whole_stamps(table.head[column]):
        # 10:00 is then hours and minutes, not minutes and seconds.
        return Clock(column, 60.0, first_s, wraps_at=dates.DAY_S / 60)
    if own.wraps_at_s != dates.DAY_S:
        return clock
    for index, days in table.dates.items():
        if not days.has_time:
            sums_s = table.head[index] + table.head[column]
            if not days.has_date or not np.isfinite(sums_s).any():
                return replace(clock, warning=days.warning)
            first_s = float(sums_s[np.isfinite(sums_s)][0])
            started_at = days.moment(first_s)
            return Clock(
                column, 1.0, first_s, None, started_at, days.warning, day_column=index, calendar=days
            )
    if stated := table.metadata.started_at:
        # The first row is the one nearest to the stated start, which may be on the day before.
        lead_s = (
            first_s - (stated - stated.replace(hour=0, minute=0, second=0, microsecond=0)).total_seconds()
        )
        return replace(clock, started_at=stated + timedelta(seconds=math.remainder(lead_s, dates.DAY_S)))
    return clock


def _rows_share_whole_stamps(ticks: Floats) -> bool:
    """More of them than any movement sensor samples in a second."""
    stamps, rows = np.unique(ticks[np.isfinite(ticks)], return_counts=True)
    return bool(rows.max() > 1100 and not (stamps % 1).any())


def _counting_clock(table: Table, rate_hz: float) -> Clock:
    """A packet counter shows lost samples, unless other kinds of packet share it."""
    for column, name in enumerate(table.headings):
        if (name.is_counter or name.is_time) and table.has_values(column):
            counts = table.head[column][np.isfinite(table.head[column])]
            step = _typical_step(counts)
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
