import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from ambula.placements import ACC
from ambula.signals import Signal
from tools.validation.falls import falls_in
from tools.validation.support.scoring import load_trials, read_imu

ROLL, PITCH, UP = np.eye(3)
TIME_S = np.arange(1500) / 100


class Waist:
    """Movements are added up, then read as an accelerometer would."""

    def __init__(self):
        self.acc = np.tile(9.81 * UP, (len(TIME_S), 1))
        self.posture = Rotation.identity(len(TIME_S))

    def tilt(self, axis, angle_deg, start_s, seconds):
        share = np.clip((TIME_S - start_s) / seconds, 0, 1)
        self.posture = Rotation.from_rotvec(np.outer(angle_deg * share, axis), degrees=True) * self.posture
        return self

    def push(self, direction, gain_mps, start_s, seconds):
        share = np.clip((TIME_S - start_s) / seconds, 0, 1)
        self.acc += np.outer(gain_mps * np.pi / 2 / seconds * np.sin(np.pi * share), direction)
        return self

    def drop(self, landing_mps, stop_s, at_s=7.0):
        return self.push(-UP, landing_mps, at_s - 0.6, 0.6).push(UP, landing_mps, at_s, stop_s)

    def falls_s(self, until_s=15):
        mounted = self.posture * Rotation.from_euler("xyz", (130, -50, 75), degrees=True)
        signal = Signal(TIME_S, dict(zip(ACC, mounted.inv().apply(self.acc).T, strict=True)))
        return [fall.time_s for fall in falls_in(signal.between(0, until_s))]


def toppling():
    return Waist().tilt(ROLL, 85, 6.3, 0.9)


@pytest.mark.parametrize(
    "waist",
    [
        pytest.param(toppling().drop(2.5, 0.08), id="hard"),
        pytest.param(toppling().drop(1.2, 0.2), id="soft"),
        pytest.param(Waist().drop(1.8, 0.1).tilt(PITCH, 80, 7.6, 1.2), id="knees first"),
        pytest.param(toppling().drop(2.5, 0.08).tilt(ROLL, -85, 7.9, 0.8), id="up again at once"),
        pytest.param(toppling().drop(2.5, 0.08).drop(1, 0.08, 7.8), id="bouncing"),
    ],
)
def test_a_fall_is_found_once_at_its_hardest_impact(waist):
    assert waist.falls_s() == [pytest.approx(7.07, abs=0.05)]


def test_a_fall_is_found_as_the_recording_ends():
    assert len(toppling().drop(2.5, 0.08).falls_s(until_s=7.8)) == 1


@pytest.mark.parametrize(
    "waist",
    [
        pytest.param(Waist().tilt(ROLL, 85, 5, 3.5).drop(1.2, 0.2), id="lying down briskly"),
        pytest.param(toppling().drop(1.2, 0.2).tilt(ROLL, -85, 10, 2), id="lying for a moment"),
        pytest.param(Waist().tilt(PITCH, -30, 6.5, 0.7).drop(1.5, 0.08), id="sitting down hard"),
        pytest.param(toppling().push(PITCH, 0.6, 7, 0.03).push(PITCH, -0.6, 7.03, 0.03), id="a knock"),
        pytest.param(toppling().push(UP, 1, 6.2, 0.15).push(-UP, 1, 6.4, 0.3), id="pulled from a holder"),
        pytest.param(Waist().tilt(ROLL, 170, 6.3, 0.9).drop(1.5, 0.08), id="turned over"),
        pytest.param(toppling().tilt(PITCH, 170, 3, 2.5).drop(1.5, 0.08), id="turned about and put down"),
    ],
)
def test_other_changes_of_posture_are_no_falls(waist):
    assert waist.falls_s() == []


def test_jumping_up_from_lying_and_walking_off_is_no_fall():
    waist = Waist().tilt(ROLL, 90, -2, 1).tilt(ROLL, -90, 5.5, 0.7).drop(1.5, 0.06, 6)
    waist.acc[700:] += np.outer(1.6 * np.sin(4 * np.pi * TIME_S[700:]), UP)
    assert waist.falls_s() == []


@pytest.mark.parametrize("samples", [2, 30, 249, 250, 400])
def test_short_violent_noise_does_not_crash(samples):
    acc = np.random.default_rng(samples).normal(0, 30, (3, samples))
    assert len(falls_in(Signal(np.arange(samples) / 100, dict(zip(ACC, acc, strict=True))))) <= 1


def test_real_falls_are_told_from_daily_activities(data):
    trials = load_trials(data / "falls-waist", "s0[57]_*")
    assert len(trials) > 50
    for trial in trials:
        assert len(falls_in(read_imu(trial.path))) == trial.reference["fall"], trial.name


def test_real_lying_down_sitting_down_and_handling_are_no_falls(data):
    paths = [
        *(data / "activities-waist").glob("u1[15]_*.csv.gz"),
        *(data / "back-daily").glob("*test11*.csv.gz"),
        data.parent / "cases" / "actilife_idle_sleep.csv.gz",
    ]
    assert len(paths) == 5
    assert not any(falls_in(read_imu(path)) for path in paths)
