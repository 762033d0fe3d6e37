import numpy as np
import pytest

import ambula
from ambula.analysis.measurements import Options
from ambula.signals import Signal
from tools.validation.lower_back import MOBGAP, analyze_signal, score
from tools.validation.lower_back_unseen import Walk
from tools.validation.support.scoring import load_trials
from tools.validation.support.sensor_variants import uncalibrated


@pytest.mark.parametrize(
    ("name", "pattern"),
    [("back-stroke", "S8786P_*"), ("back-stroke", "S015P_*"), ("back-treadmill", "mr03_*")],
)
def test_slow_and_limping_walks_are_found_with_their_cadence_and_speed(data, name, pattern):
    for trial in load_trials(data / name, pattern):
        walk = Walk(trial, analyze_signal(trial.imu, Options(**trial.heights)))
        assert walk.is_found and not walk.is_gross
        assert abs(walk.result.summary.speed_mps - walk.true_mps) < walk.result.summary.speed_error_mps < 0.2


def test_the_slowest_walk_is_found_and_doubted(data):
    (trial,) = load_trials(data / "back-stroke", "S006P_Hertest*")
    walk = Walk(trial, analyze_signal(trial.imu, Options()))
    assert walk.is_found
    assert "very_slow" in [doubt.code for doubt in walk.result.doubts]


def test_a_halting_indoor_walk_is_one_bout_whose_interval_holds(data):
    result = ambula.analyze(data.parent / "cases" / "halting_indoor_walk.csv.gz", height_m=1.68)
    (bout,) = result.bouts
    assert bout.steps == pytest.approx(12, abs=1)
    assert abs(bout.speed_mps - 0.365) < result.summary.speed_error_mps < 0.15


def test_a_sensor_may_be_turned_over_between_two_walks(data):
    summary = ambula.analyze(data.parent / "cases" / "flipped_halfway.csv.gz", height_m=1.75).summary
    assert summary.steps == pytest.approx(68, abs=2)
    assert summary.speed_mps == pytest.approx(1.03, abs=0.05)


@pytest.mark.parametrize(
    ("name", "speed_share"), [("back-healthy", 0.75), ("back-daily", 0.75), ("back-impaired", 0.5)]
)
def test_mobgap_is_beaten(data, name, speed_share):
    f1, timing_ms, speed_mps = MOBGAP[name]
    total = score(load_trials(data / name))
    *_, side_share, _, speed_error_mps = total.cells()
    assert total.wide.f1 >= f1
    assert total.wide.timing_ms <= timing_ms * 2 / 3
    assert total.speed_share >= 0.85
    assert speed_error_mps <= speed_mps * speed_share
    assert side_share >= 0.9


def test_the_slowest_walks_survive_a_cheap_sensor(data):
    assert score(load_trials(data / "back-impaired"), uncalibrated).wide.f1 >= 0.78


def test_standing_before_a_walk_has_no_steps(data):
    for trial in load_trials(data / "back-healthy", "*_t1"):
        standing = trial.imu.between(0, trial.reference["walking_bouts"][0]["start_s"] - 0.5)
        assert analyze_signal(standing, Options()).contacts == []


def test_rising_from_the_chair_is_no_step(data):
    result = ambula.analyze(data / "tug-back" / "pelvis_tug.csv.gz", task="tug")
    assert result.contacts[0].time_s > result.tug.phases[0].end_s - 0.5
    assert 10 <= len(result.contacts) <= 14


def test_shifting_the_weight_again_and_again_is_no_walk(data):
    (trial,) = load_trials(data / "back-healthy", "s17_t1")
    standing = trial.imu.between(0, trial.reference["walking_bouts"][0]["start_s"] - 1.5)
    columns = {name: np.tile(values, 10) for name, values in standing.columns.items()}
    assert analyze_signal(Signal(np.arange(10 * len(standing)) / 100, columns), Options()).contacts == []
