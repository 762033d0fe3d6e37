"""A long recording, day by day."""

from bisect import bisect
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime, time, timedelta
from itertools import compress

import numpy as np

from ambula.analysis.gait.bout_lengths import by_length
from ambula.analysis.gait.bouts import Bout
from ambula.analysis.measurements import Measurements
from ambula.analysis.sampling.data_quality import join_gaps
from ambula.signals import Floats, Mask, Source

# Shorter recordings are tests, not daily life.
MIN_DURATION_S = 3600.0

_DAY_S = 86_400.0
# Runs are laid out a second apart, and their events may overhang them a little.
_SEAM_S = 0.4
_BEST_PERCENTILE = 95
# With fewer, that percentile is one stride's error.
_MIN_STRIDES_FOR_BEST = 20


@dataclass(frozen=True)
class Day:
    """A calendar day; where the date is unknown, 24 hours or a shorter spell."""

    day: int
    date: str | None
    recorded_s: float
    worn_s: float
    steps: int
    walking_s: float
    # The median and the 95th percentile of the strides.
    typical_speed_mps: float | None
    best_speed_mps: float | None
    # A stretch between two restarts, on a day that is not known.
    is_spell: bool = False
    # By length, as Mobilise-D reports them. A bout counts on the day on which it begins.
    bouts: int = 0
    bouts_over_10s: int = 0
    bouts_over_30s: int = 0
    bouts_over_60s: int = 0
    speed_10_to_30s_mps: float | None = None
    speed_over_30s_mps: float | None = None


@dataclass(frozen=True)
class _Period:
    # Rows of start and end.
    spans_s: Floats
    date: str | None = None
    # Days since the first, where that is known.
    index: int = 0
    is_spell: bool = False

    def holds(self, time_s: Floats) -> Mask:
        return np.asarray(np.searchsorted(self.spans_s.ravel(), time_s, side="right") % 2 == 1)


def summarise_days(source: Source, measurements: Measurements, bouts: list[Bout]) -> list[Day]:
    """Days without data are left out. A bout that passes midnight is shared out by its time."""
    if round(measurements.duration_s) < MIN_DURATION_S:
        return []
    recorded_s = np.concatenate([[0], np.ravel(measurements.gaps_s), [measurements.duration_s]]).reshape(
        -1, 2
    )
    bouts_s = np.array([(bout.start_s, bout.end_s) for bout in bouts]).reshape(-1, 2)
    steps_a_second = np.array([bout.steps / (bout.end_s - bout.start_s) for bout in bouts])
    not_worn_s = np.reshape(
        [(a.start_s, a.end_s) for a in measurements.activities if a.kind == "not_worn"], (-1, 2)
    )
    measured = [stride for stride in measurements.strides if stride.speed_mps is not None]
    strides_s = np.array([stride.start_s for stride in measured])
    speeds_mps = np.array([stride.speed_mps for stride in measured])

    days: list[Day] = []
    for period in _periods(source, recorded_s):
        today_s = _shared_s(recorded_s, period.spans_s)
        day_s = float(np.diff(today_s).sum())
        if day_s < 1:
            continue
        walking_s = sum((_overlaps_s(bouts_s, *span_s) for span_s in period.spans_s), np.zeros(len(bouts)))
        speeds = speeds_mps[period.holds(strides_s)]
        has_best = len(speeds) >= _MIN_STRIDES_FOR_BEST
        days.append(
            Day(
                day=max(period.index, days[-1].day if days else 0) + 1,
                date=period.date,
                recorded_s=day_s,
                worn_s=day_s - float(np.diff(_shared_s(today_s, not_worn_s)).sum()),
                steps=round(float(walking_s @ steps_a_second)),
                walking_s=float(walking_s.sum()),
                typical_speed_mps=float(np.median(speeds)) if len(speeds) else None,
                best_speed_mps=float(np.percentile(speeds, _BEST_PERCENTILE)) if has_best else None,
                is_spell=period.is_spell,
                **by_length(list(compress(bouts, period.holds(bouts_s[:, 0]))))._asdict(),
            )
        )
    return days


def _periods(source: Source, recorded_s: Floats) -> list[_Period]:
    """The days without the spells of unknown date, and each of those by itself, in order."""
    calendar = list(_calendar(source, recorded_s))
    undated_s = np.reshape(
        [(start_s - _SEAM_S, end_s + _SEAM_S) for start_s, end_s in join_gaps(source.undated_s)], (-1, 2)
    )
    dated_s = _shared_s(recorded_s, _outside_s(undated_s))
    midnights_s = [start_s for _, _, start_s, _ in calendar]
    spells_s = undated_s[[not _is_within_a_day(span_s, dated_s, midnights_s) for span_s in undated_s]]

    rest_s = _outside_s(spells_s)
    periods = [
        _Period(spans_s, date, index)
        for index, date, start_s, end_s in calendar
        if len(spans_s := _shared_s(rest_s, np.array([[start_s, end_s]])))
    ]
    for start_s, end_s in spells_s.tolist():
        for from_s in np.arange(start_s + _SEAM_S, end_s, _DAY_S).tolist():
            to_s = min(from_s + _DAY_S, end_s)
            periods.append(_Period(np.array([[from_s, to_s]]), is_spell=end_s < from_s + _DAY_S))
    # By their first data: spells are laid out right after the run before them, which may be days early.
    starts_s = [_shared_s(recorded_s, period.spans_s)[:, 0].min(initial=np.inf) for period in periods]
    return [periods[place] for place in np.argsort(starts_s, kind="stable")]


def _is_within_a_day(span_s: Floats, dated_s: Floats, midnights_s: list[float]) -> bool:
    """Between two dated moments of one day, the date is known although the time is not."""
    before_s, after_s = dated_s[dated_s[:, 1] <= span_s[0], 1], dated_s[dated_s[:, 0] >= span_s[1], 0]
    if not len(before_s) or not len(after_s):
        return False
    return bisect(midnights_s, before_s[-1]) == bisect(midnights_s, after_s[0])


def _calendar(source: Source, spans_s: Floats) -> Iterator[tuple[int, str | None, float, float]]:
    """The number, date, start and end of each day that a span may touch."""
    started_at = source.started_at
    touched = (spans_s // _DAY_S).astype(int).tolist()
    for index in sorted({index for first, last in touched for index in range(max(first - 1, 0), last + 3)}):
        if started_at is None:
            yield index, None, index * _DAY_S, (index + 1) * _DAY_S
        else:
            date = (started_at + timedelta(days=index)).date().isoformat()
            start_s, end_s = (
                _midnight_s(started_at, day, source.clock_changes_s) for day in (index, index + 1)
            )
            yield index, date, start_s, end_s


def _midnight_s(started_at: datetime, days_later: int, clock_changes_s: list[tuple[float, float]]) -> float:
    midnight = datetime.combine(started_at.date() + timedelta(days=days_later), time(), started_at.tzinfo)
    # Subtracting within one time zone ignores a change to or from summer time.
    clock_change = (midnight.utcoffset() or timedelta()) - (started_at.utcoffset() or timedelta())
    midnight_s = (midnight - started_at - clock_change).total_seconds()
    for at_s, change_s in clock_changes_s:
        if at_s < midnight_s:
            midnight_s = max(midnight_s - change_s, at_s)
    return midnight_s


def _overlaps_s(spans_s: Floats, start_s: float, end_s: float) -> Floats:
    return np.diff(spans_s.clip(start_s, end_s))[:, 0]


def _shared_s(spans_s: Floats, others_s: Floats) -> Floats:
    shared_s = np.vstack([np.empty((0, 2)), *(spans_s.clip(start_s, end_s) for start_s, end_s in others_s)])
    return shared_s[shared_s[:, 1] > shared_s[:, 0]]


def _outside_s(spans_s: Floats) -> Floats:
    return np.concatenate([[-np.inf], spans_s.ravel(), [np.inf]]).reshape(-1, 2)
