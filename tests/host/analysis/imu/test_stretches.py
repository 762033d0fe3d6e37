import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from ambula.analysis.imu import GRAVITY_MPS2, imu_stretches
from ambula.analysis.imu.orientation import integrate_gyroscope, inverse, rotate
from ambula.errors import InputError
from ambula.placements import ACC, GYR
from ambula.signals import Signal


def at_rest(seconds=10, rate_hz=100, **columns):
    time_s = np.arange(seconds * rate_hz) / rate_hz
    values = dict.fromkeys(ACC + GYR, 0.0) | {"acc_z_mps2": GRAVITY_MPS2} | columns
    return Signal(time_s, {name: np.zeros_like(time_s) + value for name, value in values.items()})


@pytest.mark.parametrize("count", [2, 3, 64, 101])
def test_the_gyroscope_is_integrated_as_one_rotation_after_another(count):
    random = np.random.default_rng(count)
    gyr_dps, vectors = random.normal(0, 200, (count, 3)), random.normal(size=(count, 3))
    turned, expected = Rotation.identity(), [vectors[0]]
    for index in range(1, count):
        turned *= Rotation.from_rotvec(gyr_dps[index - 1 : index + 1].mean(axis=0) / 100, degrees=True)
        expected.append(turned.apply(vectors[index]))
    rotations = integrate_gyroscope(gyr_dps, 100)
    assert rotate(rotations, vectors) == pytest.approx(np.array(expected), abs=1e-5)
    assert rotate(inverse(rotations), rotate(rotations, vectors)) == pytest.approx(vectors)


def test_up_is_found_in_a_sensor_that_never_rests():
    time_s = np.arange(3000) / 100
    axis = np.array([0.6, 0.8, 0.0])
    pose = Rotation.from_rotvec(np.outer(40 * np.sin(3 * time_s), axis), degrees=True)
    shaking = np.outer(np.cos(2 * np.pi * time_s), [2, 1, 3])
    acc = pose.inv().apply(shaking + np.array([0, 0, GRAVITY_MPS2]))
    gyr = np.outer(120 * np.cos(3 * time_s), axis) + 1
    (stretch,) = imu_stretches(Signal(time_s, dict(zip(ACC + GYR, np.hstack([acc, gyr]).T, strict=True))))
    error = np.linalg.norm(stretch.up - pose.inv().apply([0, 0, 1]), axis=1)
    assert np.degrees(error[500:-500].max()) < 0.5
    assert stretch.vertical_mps2[500:-500] == pytest.approx(shaking[500:-500, 2], abs=0.05)


def test_fast_vibration_does_not_fold_into_the_band_of_steps():
    time_s = np.arange(10_000) / 1000
    (stretch,) = imu_stretches(at_rest(rate_hz=1000, acc_x_mps2=np.sin(2 * np.pi * 98 * time_s)))
    assert np.diff(stretch.time_s) == pytest.approx(0.01)
    assert np.abs(stretch.acc[20:-20, 0]).max() < 0.02


def test_a_long_gap_or_a_run_of_missing_values_cuts_and_a_short_one_does_not():
    signal = at_rest()
    signal.columns["acc_x_mps2"][600:700] = np.nan
    stretches = imu_stretches(signal[np.r_[:100, 110:300, 400:1000]])
    spans_s = np.array([stretch.time_s[[0, -1]] for stretch in stretches])
    assert spans_s == pytest.approx(np.array([(0, 2.99), (4, 5.99), (7, 9.99)]))


def test_the_gyroscopes_bias_is_removed_but_a_steady_turn_is_not():
    assert imu_stretches(at_rest(gyr_z_dps=4))[0].yaw_rate_dps == pytest.approx(0, abs=1e-6)
    assert imu_stretches(at_rest(gyr_z_dps=30))[0].yaw_rate_dps == pytest.approx(30)


@pytest.mark.parametrize("reading", [0.0, np.nan])
def test_an_empty_gyroscope_is_none(reading):
    assert imu_stretches(at_rest(**dict.fromkeys(GYR, reading)))[0].gyr is None


def test_the_accelerometer_is_required():
    with pytest.raises(InputError, match="acc_x_mps2"):
        imu_stretches(Signal(np.arange(5.0), {name: np.ones(5) for name in GYR}))
