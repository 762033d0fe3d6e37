import numpy as np
import pytest

import ambula
from ambula.analysis.findings import Options
from ambula.signals import Signal
from tools.validation.lower_back import MOBGAP, analyze_signal, read, score
from tools.validation.scoring import load_trials
from tools.validation.sensor_variants import uncalibrated


@pytest.mark.parametrize(
    ("name", "speed_share"), [("back-healthy", 0.75), ("back-daily", 0.75), ("back-impaired", 0.5)]
)
def test_mobgap_is_beaten(data, name, speed_share):
    f1, timing_ms, speed_mps = MOBGAP[name]
    total = score(read(load_trials(data / name)))
    *_, side_share, _, speed_error_mps = total.cells()
    assert total.wide.f1 >= f1
    assert total.wide.timing_ms <= timing_ms * 2 / 3
    assert total.speed_share >= 0.85
    assert speed_error_mps <= speed_mps * speed_share
    assert side_share >= 0.9


def test_the_slowest_walks_survive_a_cheap_sensor(data):
    assert score(read(load_trials(data / "back-impaired")), uncalibrated).wide.f1 >= 0.78


def test_standing_before_a_walk_has_no_steps(data):
    for trial, signal in read(load_trials(data / "back-healthy", "*_t1")):
        standing = signal.between(0, trial.reference["walking_bouts"][0]["start_s"] - 0.5)
        assert analyze_signal(standing, Options()).contacts == []


def test_rising_from_the_chair_is_no_step(data):
    result = ambula.analyze(data / "tug-back" / "pelvis_tug.csv.gz", task="tug")
    assert result.contacts[0].time_s > result.tug.phases[0].end_s - 0.5
    assert 10 <= len(result.contacts) <= 14


def test_shifting_the_weight_again_and_again_is_no_walk(data):
    ((trial, signal),) = read(load_trials(data / "back-healthy", "s17_t1"))
    standing = signal.between(0, trial.reference["walking_bouts"][0]["start_s"] - 1.5)
    columns = {name: np.tile(values, 10) for name, values in standing.columns.items()}
    assert analyze_signal(Signal(np.arange(10 * len(standing)) / 100, columns), Options()).contacts == []
