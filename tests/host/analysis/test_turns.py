import numpy as np
import pytest

from ambula.analysis.imu import Stretch, imu_stretches
from ambula.analysis.imu.turns import find_turns
from tools.validation.support.scoring import load_trials, read_imu

TIME_S = np.arange(6000) / 100
UP = np.array([2, -3, 6]) / 7


def turning(*turns, swing_deg=0.0, stride_s=1.1, bias_dps=0.0):
    """Each turn is its start, its duration and its angle."""
    heading_deg = swing_deg * np.sin(2 * np.pi * TIME_S / stride_s) + bias_dps * TIME_S
    for start_s, seconds, angle_deg in turns:
        heading_deg += angle_deg * (1 - np.cos(np.pi * np.clip((TIME_S - start_s) / seconds, 0, 1))) / 2
    gyr = np.outer(np.gradient(heading_deg, TIME_S), UP)
    return find_turns(Stretch(TIME_S, 100.0, np.tile(9.81 * UP, (len(TIME_S), 1)), gyr))


@pytest.mark.parametrize(("seconds", "angle_deg"), [(1.2, 180), (2, -90), (6, -180), (14, 180), (5, 360)])
def test_a_turn_has_its_angle_and_time_at_any_pace(seconds, angle_deg):
    (turn,) = turning((20, seconds, angle_deg), swing_deg=4)
    assert turn.angle_deg == pytest.approx(angle_deg, rel=0.1)
    assert (turn.start_s, turn.end_s) == pytest.approx((20, 20 + seconds), abs=0.3 + 0.15 * seconds)


def test_a_turn_made_step_by_step_is_one_turn():
    (turn,) = turning(*[(10 + 2 * step, 1.0, -30) for step in range(6)])
    assert turn.angle_deg == pytest.approx(-180, abs=8)


def test_two_quick_turns_the_same_way_stay_two():
    turns = turning((10, 1, 180), (12.2, 1, 180), swing_deg=6)
    assert [turn.angle_deg for turn in turns] == pytest.approx([180, 180], abs=15)


@pytest.mark.parametrize("how", [{"swing_deg": 12, "stride_s": 3}, {"swing_deg": 8}, {"bias_dps": 7}])
def test_a_swinging_pelvis_or_a_biased_gyroscope_is_no_turn(how):
    assert turning(**how) == []


def test_real_turns_go_the_way_that_the_video_shows(data):
    for trial in load_trials(data / "tug-pocket")[::10]:
        (stretch,) = imu_stretches(read_imu(trial.path))
        sides = ["left" if turn.angle_deg > 0 else "right" for turn in find_turns(stretch)]
        assert sides == [turn["direction"] for turn in trial.reference["turns"]]


def test_the_slowest_real_walker_makes_one_half_turn(data):
    (stretch,) = imu_stretches(read_imu(data / "back-impaired" / "ms_edss7.csv.gz"))
    assert [abs(turn.angle_deg) for turn in find_turns(stretch)] == pytest.approx([180], abs=20)
