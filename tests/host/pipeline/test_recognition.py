from functools import cache

import numpy as np
import pytest

import ambula
from ambula.analysis.measurements import Options
from ambula.pipeline import analyze_source
from ambula.placements import ACC, GYR, PLACEMENTS
from ambula.signals import Signal, Source, Track, concatenate
from ambula.sim.person import imu_signal, timed_up_and_go, walk
from tools.validation.placement import verdict
from tools.validation.support.scoring import read_imu
from tools.validation.support.sensor_variants import remounted, resampled, without_gyroscope

SEGMENTS = {"lower-back": "pelvis", "pocket": "left_thigh", "foot": "left_foot"}


@cache
def worn_as(placement):
    return imu_signal(walk(1.2, 15), SEGMENTS[placement])


def analyzed(signal, stated=None, task=None):
    source = Source({"imu": Track.of("imu", signal)})
    return analyze_source(source, PLACEMENTS.get(stated), Options(task))


def codes(result):
    return [doubt.code for doubt in result.doubts]


def swinging_arm():
    """A pendulum of half a metre, from a shoulder that bounces with each step."""
    time_s = np.arange(2000) / 100
    phase = 2 * np.pi * 0.9 * time_s
    angle = 0.35 * np.sin(phase)
    rate = np.gradient(angle, time_s)
    upward = 9.81 + 2 * np.cos(2 * phase) + 0.6 * np.cos(4 * phase)
    along = upward * np.cos(angle) + 0.5 * rate**2
    across = upward * np.sin(angle) + 0.5 * np.gradient(rate, time_s)
    columns = np.array([across, 0.4 * np.sin(phase), along, 0 * rate, -np.degrees(rate), 10 * np.sin(phase)])
    columns += np.random.default_rng(0).normal(0, 0.03, columns.shape)
    return Signal(time_s, dict(zip(ACC + GYR, columns, strict=True)))


@pytest.mark.parametrize("placement", SEGMENTS)
def test_a_placement_is_recognised_in_any_mounting_and_without_a_gyroscope(placement):
    signal = worn_as(placement)
    assert verdict(signal) == placement
    assert verdict(without_gyroscope(resampled(remounted(signal), 40, jitter=0.3))) == placement


def test_a_recognised_limb_is_said_to_be_so():
    assert "placement is foot" in analyzed(worn_as("foot")).warnings[0]


@pytest.mark.parametrize("stated", SEGMENTS)
@pytest.mark.parametrize("worn", SEGMENTS)
def test_a_stated_placement_stands_and_is_doubted_if_wrong(stated, worn):
    result = analyzed(worn_as(worn), stated)
    assert result.placement == stated
    assert codes(result).count("placement") == (stated != worn)


def test_an_arm_is_doubted_and_has_no_speed():
    result = analyzed(swinging_arm())
    assert "like an arm" in result.doubts[0].text
    assert result.summary.speed_mps is None


@pytest.mark.parametrize("placement", ["lower-back", "pocket"])
def test_a_timed_up_and_go_is_found_without_a_placement(placement):
    result = analyzed(imu_signal(timed_up_and_go(1.0), SEGMENTS[placement]), task="tug")
    assert (result.placement, len(result.tugs)) == (placement, 1)


def test_a_foot_that_cannot_do_the_task_is_doubted_and_not_refused():
    result = analyzed(worn_as("foot"), task="tug")
    assert (result.placement, codes(result)[0], result.summary.speed_mps) == ("lower-back", "placement", None)


def after_resting(signal, minutes):
    """The chunks of a rest and then of the signal, and a list that counts how often they are read."""
    rest = signal[np.zeros(60 * 25, dtype=int)]
    parts = [Signal(60.0 * minute + np.arange(len(rest)) / 25, rest.columns) for minute in range(minutes)]
    parts.append(Signal(signal.time_s + 60 * minutes, signal.columns))
    reads = []

    def chunks():
        reads.append(1)
        return iter(parts)

    return Source({"imu": Track("imu", chunks)}), reads


@pytest.mark.parametrize(
    ("placement", "minutes", "passes"), [("foot", 3, 1), ("lower-back", 22, 1), ("foot", 22, 2)]
)
def test_a_file_is_read_again_only_for_a_limb_that_walks_late(placement, minutes, passes):
    source, reads = after_resting(without_gyroscope(worn_as(placement)), minutes)
    result = analyze_source(source, None, Options())
    assert (result.placement, len(reads)) == (placement, passes)
    assert result.summary.steps > 15


def test_time_not_worn_is_left_out_of_the_day():
    source, _ = after_resting(without_gyroscope(worn_as("lower-back")), 62)
    result = analyze_source(source, None, Options())
    assert [activity.kind for activity in result.activities] == ["not_worn"]
    assert result.days[0].worn_s == pytest.approx(worn_as("lower-back").time_s[-1], abs=4)


def test_a_sensor_that_was_moved_is_doubted():
    back, foot = worn_as("lower-back"), worn_as("foot")
    result = analyzed(concatenate([back, Signal(foot.time_s + 60, foot.columns)]))
    assert "placement" in codes(result)


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("data/back-stroke/S017H_TestYes", "lower-back"),
        ("data/back-stroke/S010P_TestYes", "lower-back"),
        ("data/back-stroke/S2916H_T3Nee", "lower-back"),
        ("data/back-impaired/ms_edss7", "lower-back"),
        ("data/tug-back/pelvis_tug", "lower-back"),
        ("data/tug-pocket/s15_01", "pocket"),
        ("data/foot-treadmill/mr03_FBPO_right", "foot"),
        ("cases/arm_with_gyro", "doubted"),
    ],
)
def test_the_hardest_real_recordings(data, name, expected):
    signal = read_imu(data.parent / f"{name}.csv.gz").between(0, 60)
    assert verdict(signal) == verdict(without_gyroscope(signal)) == expected


def test_a_real_foot_without_a_gyroscope_gives_its_steps(data):
    result = ambula.analyze(data.parent / "cases" / "foot_no_gyro.csv.gz")
    assert (result.placement, result.summary.steps) == ("foot", 34)


def test_an_arm_gets_none_of_the_trunks_measures(data):
    result = ambula.analyze(data.parent / "cases" / "arm_with_gyro.csv.gz")
    assert (result.summary.speed_mps, result.toe_offs, set(result.details.values())) == (None, [], {None})
