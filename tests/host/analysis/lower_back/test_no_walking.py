import json

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from ambula.analysis.imu.filters import high_pass, low_pass
from ambula.analysis.measurements import Options
from ambula.placements import ACC, GYR
from ambula.signals import Signal
from ambula.sim.person import imu_signal, walk
from tools.validation.lower_back import analyze_signal

TIME_S = np.arange(6000) / 100
REST = np.zeros((len(TIME_S), 3))


def random_motion(low_hz, high_hz, seed=0):
    noise = np.random.default_rng(seed).normal(size=REST.shape)
    motion = low_pass(high_pass(noise, low_hz, 100), high_hz, 100)
    return motion / motion.std(axis=0)


def swing(hz, *amplitudes):
    return np.outer(np.sin(2 * np.pi * hz * TIME_S), amplitudes)


def seated(lean_deg=REST, shake_mps2=REST):
    """A sensor 20 cm above and 10 cm behind the hips, about which the trunk leans."""
    pose = Rotation.from_rotvec(lean_deg, degrees=True)
    acc = np.gradient(np.gradient(pose.apply([-0.1, 0, 0.2]), axis=0), axis=0) * 1e4 + shake_mps2
    gyr = np.pad((pose[:-1].inv() * pose[1:]).as_rotvec(degrees=True) * 100, ((0, 1), (0, 0)))
    values = np.hstack([pose.inv().apply(acc + np.array([0, 0, 9.81])), gyr])
    values += np.random.default_rng(9).normal(0, 0.03, values.shape)
    return Signal(TIME_S, dict(zip(ACC + GYR, values.T, strict=True)))


FIDGETS = {
    "still": {},
    "tapping a foot": {"shake_mps2": swing(2, 0.3, 0, 1)},
    "rocking": {"lean_deg": swing(0.8, 0, 10, 0)},
    "swaying": {"lean_deg": swing(0.8, 5, 0, 0)},
    "swivelling": {"lean_deg": swing(0.4, 0, 0, 40)},
    "shifting about": {"lean_deg": 5 * random_motion(0.1, 1.2)},
    "a bumpy ride": {"shake_mps2": random_motion(0.3, 3), "lean_deg": 3 * random_motion(0.1, 1, seed=1)},
    "a tremor": {"shake_mps2": random_motion(4, 8)},
}


@pytest.mark.parametrize("name", FIDGETS)
def test_sitting_and_fidgeting_are_not_walking(name):
    result = analyze_signal(seated(**FIDGETS[name]), Options())
    assert (result.contacts, result.strides, result.bouts) == ([], [], [])
    assert result.summary.speed_mps is None
    assert any("No walking" in text for text in result.warnings)


@pytest.mark.parametrize("task", [None, "tug"])
@pytest.mark.parametrize("count", [1, 2, 99, 100, 101, 300])
@pytest.mark.parametrize("value", [0.0, 5.66, np.nan, 1e30])
def test_tiny_constant_or_empty_input_gives_an_empty_result(count, value, task):
    signal = Signal(TIME_S[:count], {name: np.full(count, value) for name in ACC + GYR})
    result = analyze_signal(signal, Options(task))
    assert json.loads(json.dumps(result.to_dict(), allow_nan=False))["contacts"] == []
    assert result.warnings


def test_any_scrap_of_a_walk_can_be_analysed():
    signal = imu_signal(walk(1.0, 12), "pelvis")
    for count in range(100, 400, 13):
        contacts = analyze_signal(signal[300 + count : 300 + 2 * count], Options()).contacts
        assert len(contacts) <= count / 50 + 1
