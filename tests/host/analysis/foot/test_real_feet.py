import numpy as np
import pytest

import ambula
from ambula.sim.chips.met import met_signal
from tools.validation.foot import Score, analyze_signal, through_node
from tools.validation.support.scoring import load_trials, read_imu
from tools.validation.support.sensor_variants import without_gyroscope


def results(data, pattern):
    trials = load_trials(data / "foot", pattern)
    assert trials
    return [(ambula.analyze(trial.path, "foot"), trial.reference) for trial in trials]


def test_optical_strides(data):
    for result, reference in results(data, "gaitmap_healthy*"):
        assert Score().add(result, reference).meets_optical_targets()


def test_optical_strides_through_the_node(data):
    trial = load_trials(data / "foot", "gaitmap_healthy*")[0]
    assert Score().add(through_node(trial), trial.reference).meets_optical_targets()


def test_heel_strikes_and_the_turn(data):
    score = Score()
    for result, reference in results(data, "voisard*"):
        score.add(result, reference)
        first_s, last_s = reference["turn_s"]
        turns = [turn for turn in result.turns if turn.start_s < last_s and turn.end_s > first_s]
        assert abs(sum(turn.angle_deg for turn in turns)) == pytest.approx(180, abs=40)
    assert score.heel_strikes.recall >= 0.95


@pytest.mark.parametrize("change", [met_signal, without_gyroscope])
def test_heel_strikes_from_other_sensors(data, change):
    score = Score()
    for trial in load_trials(data / "foot", "voisard*left"):
        score.add(analyze_signal(change(read_imu(trial.path))), trial.reference)
    assert score.heel_strikes.recall >= 0.95


def test_the_loop_closes(data):
    for result, _ in results(data, "xio*"):
        assert result.details["end_to_start_m"] < 0.01 * result.details["distance_m"]


def test_both_feet_agree_in_multiple_sclerosis(data):
    (left, _), (right, _) = results(data, "gaitmap_ms*")
    assert min(len(left.strides), len(right.strides)) > 70
    assert left.summary.speed_mps == pytest.approx(right.summary.speed_mps, rel=0.03)
    assert left.details["stairs"] == right.details["stairs"] == []


@pytest.mark.parametrize(("way", "sign"), [("up", 1), ("down", -1)])
def test_stairs(data, way, sign):
    for result, _ in results(data, f"gaitmap_stairs_{way}*"):
        assert len(result.strides) > 15
        assert result.summary.speed_mps is None
        assert {np.sign(flight["rise_m"]) for flight in result.details["stairs"]} == {sign}
