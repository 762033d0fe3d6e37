import numpy as np
import pytest

import ambula
from ambula.analysis.measurements import Activity, Options
from ambula.analysis.sensors.lower_back.activities import joined, leave_out_activities
from ambula.pipeline import analyze_source
from ambula.placements import ACC, GYR
from ambula.signals import Signal, Source, Track
from tools.validation.support.scoring import load_trials

TIME_S = np.arange(6000) / 100


def trunk(stride_s, bounce_mps2, surge_mps2, sway_mps2, lean_deg=0.0, roll_dps=None):
    """Each may change with time. The body speeds up as it sinks, and each heel strike jolts it."""
    stride = 2 * np.pi * np.cumsum(np.broadcast_to(0.01 / stride_s, TIME_S.shape))
    upward = 9.81 + bounce_mps2 * (np.cos(2 * stride) - 0.3 * np.sin(4 * stride + 0.5))
    forward = -surge_mps2 * (np.sin(2 * stride) + 0.3 * np.sin(4 * stride + 1))
    lean = np.radians(lean_deg)
    acc = np.array(
        [
            forward * np.cos(lean) - upward * np.sin(lean),
            sway_mps2 * np.cos(stride + 0.8),
            upward * np.cos(lean) + forward * np.sin(lean),
        ]
    )
    acc += np.random.default_rng(0).normal(0, 0.03, acc.shape)
    columns = dict(zip(ACC, acc, strict=True))
    if roll_dps:
        columns |= dict(zip(GYR, np.outer((roll_dps, 1, 3), np.sin(stride)), strict=True))
    source = Source({"imu": Track.of("imu", Signal(TIME_S, columns))}, "lower-back")
    return analyze_source(source, None, Options())


LEVEL = (1.1, 2.0, 1.5, 0.7, 0.0)


@pytest.mark.parametrize(
    ("kind", "motion"),
    [
        pytest.param("stairs", (1.25, 2.9, 1.2, 0.6, 7.0), id="upstairs"),
        pytest.param("stairs", (1.15, 3.6, 0.4, 0.7, -2.0), id="downstairs"),
        pytest.param("running", (0.72, 10.0, 2.0, 1.5, 5.0), id="running"),
    ],
)
def test_an_activity_amid_a_walk_is_listed_and_has_no_speed(kind, motion):
    is_in = (TIME_S > 20) & (TIME_S < 35)
    result = trunk(*(np.where(is_in, value, level) for value, level in zip(motion, LEVEL, strict=True)))
    assert result.activities == [Activity(pytest.approx(20, abs=2), pytest.approx(35, abs=2), kind)]
    assert all(stride.speed_mps is None for stride in result.strides if 21 < stride.start_s < 33)
    level = [stride.speed_mps for stride in result.strides if not 16 < stride.start_s < 37]
    assert len(level) > 50 and all(level)


def test_hurrying_with_a_lean_is_not_climbing():
    hurried = (0.95, 3.9, 2.6, 0.8, 5.0)
    is_in = (TIME_S > 20) & (TIME_S < 35)
    assert not trunk(*(np.where(is_in, a, b) for a, b in zip(hurried, LEVEL, strict=True))).activities


@pytest.mark.parametrize(
    "motion",
    [
        pytest.param((0.9, 0.3, 0.3, 1.0, 0.0, 20.0), id="pedalling"),
        pytest.param((3.0, 0.2, 0.4, 0.2, 25 * np.sin(2 * np.pi * TIME_S / 3)), id="rowing"),
    ],
)
def test_seated_exercise_has_no_steps(motion):
    result = trunk(*motion)
    assert [activity.kind for activity in result.activities] == ["seated_exercise"]
    assert result.summary.steps == 0


def test_activities_are_joined_in_order_and_without_overlap():
    seen = [(8, 20, "running"), (0, 6, "stairs"), (5, 9, "stairs"), (10, 12, "stairs"), (30, 31, "running")]
    expected = [(0, 9, "stairs"), (9, 20, "running"), (30, 31, "running")]
    assert joined(Activity(*each) for each in seen) == [Activity(*each) for each in expected]


def test_strides_keep_their_count_on_stairs_but_not_on_a_seat():
    start_s = np.array([1, 2.5, 4, 6])
    contacts, strides = leave_out_activities(
        Signal(np.array([0.5, 2.5, 4.5, 6.5]), {}),
        Signal(start_s, {"end_s": start_s + 1, "speed_mps": np.ones(4)}),
        [Activity(2, 4, "stairs"), Activity(6, 8, "seated_exercise")],
    )
    assert np.isnan(strides.columns["speed_mps"]).tolist() == [False, True, False]
    assert len(contacts) == 3


def test_real_stairs_are_told_from_the_same_person_s_level_walking(data):
    (trial,) = load_trials(data / "activities-waist", "u01_*")
    found = ambula.analyze(trial.path).activities
    assert {activity.kind for activity in found} == {"stairs"}
    flagged = [
        span["name"]
        for span in trial.reference["activities"]
        if any(each.start_s < span["end_s"] and each.end_s > span["start_s"] for each in found)
    ]
    assert set(flagged) == {"walking_upstairs", "walking_downstairs"}
    assert len(flagged) >= 5, "of six flights"


@pytest.mark.parametrize("name", ["S014H_HertestNo", "S6555Z_T1Ja", "S2384P_T0Ja", "S2916H_T4Nee"])
def test_real_slow_and_limping_walks_are_level_walking(data, name):
    assert ambula.analyze(data / "back-stroke" / f"{name}.csv.gz").activities == []
