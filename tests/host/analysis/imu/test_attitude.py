import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from ambula.analysis.imu import Stretch
from ambula.analysis.imu.attitude import attitude


def test_angles_are_the_wearers_whatever_the_mounting():
    time_s = np.arange(2000) / 100

    def bump(middle_s):
        return np.exp(-((time_s - middle_s) ** 2))

    # With x forward, y left and z up, these are yaw to the left, pitch forward and roll to the right.
    true_deg = np.column_stack([90 * bump(15), 40 * bump(4), 15 * bump(9)])
    sensor = Rotation.from_euler("ZYX", true_deg, degrees=True) * Rotation.from_rotvec([1, -2, 0.5])
    gyr = np.pad(50 * (sensor[:-2].inv() * sensor[2:]).as_rotvec(degrees=True), ((1, 1), (0, 0)))

    found = attitude(Stretch(time_s, 100.0, sensor.inv().apply([0, 0, 9.81]), gyr))

    assert np.column_stack([found.yaw_deg, found.pitch_deg, found.roll_deg]) == pytest.approx(true_deg, abs=1)


def test_without_a_gyroscope_there_is_no_yaw():
    found = attitude(Stretch(np.arange(50) / 100, 100.0, np.tile([0, 9.81, 0], (50, 1)), None))
    assert found.yaw_deg is None
    assert found.pitch_deg == pytest.approx(0, abs=1e-6)
