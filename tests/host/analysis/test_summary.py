from datetime import datetime
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from ambula.analysis.measurements import FootEvent, Measurements, Options, Stride, Turn
from ambula.analysis.results.result import build_result
from ambula.signals import Source

HOUR_S = 3600


def walking(step_times_s, start_s=0.0, speed_mps=1.0):
    """The first step ends on the left foot."""
    times_s = (start_s + np.cumsum([0, *step_times_s])).tolist()
    contacts = [FootEvent(time_s, ("right", "left")[i % 2]) for i, time_s in enumerate(times_s)]
    strides = [
        Stride(a.time_s, b.time_s, a.side, speed_mps * (b.time_s - a.time_s), speed_mps)
        for a, b in zip(contacts, contacts[2:], strict=False)
    ]
    return contacts, strides


def result_of(*walks, duration_s=600.0, source=None, **more):
    contacts, strides = ([item for walk in walks for item in walk[part]] for part in (0, 1))
    measurements = Measurements(duration_s, contacts=contacts, strides=strides, **more)
    return build_result("lower-back", source or Source({}), Options(), measurements)


def test_a_break_of_three_seconds_ends_a_bout():
    result = result_of(walking([0.5] * 10), walking([0.5] * 10, 7.5), walking([0.6] * 10, 16, 0.5))
    assert [(bout.start_s, bout.steps) for bout in result.bouts] == [(0, 22), (16, 11)]
    assert [bout.cadence_spm for bout in result.bouts] == pytest.approx([120, 100])
    assert [bout.speed_mps for bout in result.bouts] == pytest.approx([1, 0.5])


def test_a_steady_limp_is_asymmetry_and_not_variability():
    summary = result_of(walking([0.66, 0.54] * 10)).summary
    assert summary.step_time_asymmetry_pct == pytest.approx(20)
    assert summary.step_time_variability_pct == pytest.approx(0, abs=1e-9)


def test_variability_is_the_spread_within_bouts():
    scatter = 1 + 0.05 * np.random.default_rng(0).standard_normal((2, 500))
    summary = result_of(walking(0.5 * scatter[0]), walking(0.8 * scatter[1], 1000)).summary
    assert summary.step_time_variability_pct == pytest.approx(5, abs=0.3)
    assert summary.stride_time_variability_pct == pytest.approx(5 / np.sqrt(2), abs=0.3)


def test_setting_off_turning_and_a_pause_are_not_unsteadiness():
    steps_s = [0.6, *[0.5] * 10, 0.6, 0.6, *[0.5] * 10, 1.5, *[0.5] * 10, 0.6]
    summary = result_of(walking(steps_s), turns=[Turn(5.7, 6.7, 180)]).summary
    assert summary.step_time_variability_pct == pytest.approx(0, abs=1e-9)
    assert result_of(walking(steps_s)).summary.step_time_variability_pct > 2


def test_what_cannot_be_known_is_none():
    assert result_of(walking([0.5] * 6)).summary.step_time_variability_pct is None
    contacts, strides = walking([0.5] * 30)
    one_foot = result_of((contacts[::2], strides[::2]), one_foot=True).summary
    assert (one_foot.step_time_variability_pct, one_foot.step_time_asymmetry_pct) == (None, None)
    assert one_foot.stride_time_variability_pct == 0


def test_a_short_recording_has_no_days():
    assert result_of(walking([0.5] * 30)).days == []


def test_days_follow_the_calendar_through_a_change_of_clocks():
    evening = datetime(2026, 3, 28, 22, tzinfo=ZoneInfo("Europe/Berlin"))
    over_midnight = walking([0.5] * 99, 2 * HOUR_S - 24.75, 0.6)
    brisk = walking([0.5] * 21, 10 * HOUR_S, 1.2)
    first, second, third = result_of(
        over_midnight,
        brisk,
        duration_s=26 * HOUR_S,
        source=Source({}, started_at=evening),
        gaps_s=[(3 * HOUR_S, 4 * HOUR_S)],
    ).days
    assert (first.date, first.recorded_s, first.steps) == ("2026-03-28", 2 * HOUR_S, 50)
    assert (second.recorded_s, second.steps, second.walking_s) == (22 * HOUR_S, 72, 35.25)
    assert (second.typical_speed_mps, second.best_speed_mps) == pytest.approx((0.6, 1.2))
    assert (third.day, third.recorded_s, third.steps, third.typical_speed_mps) == (3, HOUR_S, 0, None)


def test_days_without_a_date_count_from_the_start_and_skip_a_gap():
    days = result_of(duration_s=80 * HOUR_S, gaps_s=[(20 * HOUR_S, 75 * HOUR_S)]).days
    assert [(day.day, day.date, day.recorded_s / HOUR_S) for day in days] == [(1, None, 20), (4, None, 5)]
