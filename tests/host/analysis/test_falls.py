import numpy as np
import pytest

from ambula.placements import ACC
from ambula.signals import Signal
from tools.validation.fall_clips import ACTIVITIES, FALLS, Waist
from tools.validation.falls import falls_in
from tools.validation.tug import read_imu

ROLL, PITCH, _ = np.eye(3)


@pytest.mark.parametrize("name", FALLS)
def test_a_fall_is_found_once_at_its_impact(name):
    for seed in range(8):
        assert [fall.time_s for fall in falls_in(FALLS[name](Waist(seed)).signal())] == [
            pytest.approx(7, abs=0.3)
        ]


@pytest.mark.parametrize("name", ACTIVITIES)
def test_a_daily_activity_is_no_fall(name):
    assert not any(falls_in(ACTIVITIES[name](Waist(seed)).signal()) for seed in range(8))


@pytest.mark.parametrize(("landing_mps", "falls"), [(1.0, 0), (2.5, 1)])
def test_getting_up_again_excuses_only_a_gentle_landing(landing_mps, falls):
    waist = Waist(0).tilt(ROLL, 85, 5.3, 0.9).drop(0.4, landing_mps, 0.08, 6)
    assert len(falls_in(waist.signal())) == 1
    assert len(falls_in(waist.tilt(ROLL, -85, 10, 2).signal())) == falls


def test_a_knock_without_a_descent_is_no_fall():
    waist = Waist(0).tilt(ROLL, 90, 5, 1).push(PITCH, 0.5, 6, 0.02).push(PITCH, -0.5, 6.02, 0.02)
    assert falls_in(waist.signal()) == []


def test_jumping_up_from_lying_and_walking_off_is_no_fall():
    waist = Waist(0).tilt(ROLL, 90, -2, 1).tilt(ROLL, -90, 5.5, 0.7).drop(0.3, 1.5, 0.06, 6)
    for step in range(16):
        waist.drop(0.05, 0.5, 0.25, 7 + step / 2)
    assert falls_in(waist.signal()) == []


@pytest.mark.parametrize("samples", [2, 30, 249, 250, 400])
def test_short_violent_noise_does_not_crash(samples):
    acc = np.random.default_rng(samples).normal(0, 30, (3, samples))
    assert len(falls_in(Signal(np.arange(samples) / 100, dict(zip(ACC, acc, strict=True))))) <= 1


def test_real_sitting_down_after_hard_steps_is_no_fall(data):
    paths = [
        *(data / "back-daily").glob("*test11*.csv.gz"),
        *(data / "tug-pocket").glob("s[01][15]_0[1-5].csv.gz"),
    ]
    assert len(paths) > 10
    assert not any(falls_in(read_imu(path)) for path in paths)
