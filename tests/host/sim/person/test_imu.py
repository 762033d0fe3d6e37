import numpy as np
import pytest
from scipy.integrate import cumulative_trapezoid
from scipy.spatial.transform import Rotation

from ambula.placements import ACC, GYR, MAG
from ambula.sim.person import imu_signal, timed_up_and_go, walk
from ambula.sim.person.motion import GRAVITY_MPS2, SEGMENTS


def test_standing_reads_gravity_along_the_axis_that_points_up():
    standing = walk(1.0, 1)
    z_up = imu_signal(standing, "pelvis")
    y_up = imu_signal(standing, "pelvis", Rotation.from_euler("x", 90, degrees=True))
    assert z_up.stack(ACC + GYR)[0] == pytest.approx([0, 0, GRAVITY_MPS2, 0, 0, 0], abs=1e-6)
    assert y_up.stack(ACC)[0] == pytest.approx([0, GRAVITY_MPS2, 0], abs=1e-6)


@pytest.mark.parametrize("segment", SEGMENTS[:4])
def test_dead_reckoning_arrives_where_the_person_did(segment):
    motion = walk(1.2, 10, rate_hz=400)
    mounting = Rotation.from_rotvec([0.4, -1.1, 2.0])
    signal = imu_signal(motion, segment, mounting)
    gyr_dps = signal.stack(GYR)
    attitudes = [motion.pose(segment).rotation[0] @ mounting.as_matrix()]
    for turned in Rotation.from_rotvec((gyr_dps[1:] + gyr_dps[:-1]) / 2 / 400, degrees=True).as_matrix():
        attitudes.append(attitudes[-1] @ turned)

    acceleration = np.einsum("nij,nj->ni", attitudes, signal.stack(ACC)) - [0, 0, GRAVITY_MPS2]
    velocity = cumulative_trapezoid(acceleration, signal.time_s, axis=0, initial=0)
    walked_m = motion.joints["left_heel"][-1] - motion.joints["left_heel"][0]
    assert walked_m[0] > 3
    assert np.trapezoid(velocity, signal.time_s, axis=0) == pytest.approx(walked_m, abs=0.05)
    assert np.ptp(np.einsum("nij,nj->ni", attitudes, signal.stack(MAG)), axis=0).max() < 0.1


@pytest.mark.parametrize("segment", SEGMENTS[:4])
def test_motion_is_smooth_so_a_finer_clock_finds_no_higher_peaks(segment):
    coarse, fine = (imu_signal(timed_up_and_go(1.2, rate_hz=rate_hz), segment) for rate_hz in (200, 800))
    for names in (ACC, GYR):
        assert np.abs(fine.stack(names)).max() < 1.15 * np.abs(coarse.stack(names)).max()


@pytest.mark.parametrize("speed_mps", [0.2, 0.6, 1.2, 1.8])
def test_the_lower_back_is_jolted_just_after_each_contact(speed_mps):
    motion = walk(speed_mps, 15)
    signal = imu_signal(motion, "pelvis")
    for contact in motion.truth.contacts[1:-1]:
        near = signal.between(contact.time_s - 0.2, contact.time_s + 0.2)
        assert 0.01 < near.time_s[near.columns["acc_z_mps2"].argmax()] - contact.time_s < 0.06


@pytest.mark.parametrize(("speed_mps", "real_mps2_a_metre"), [(0.35, 0.75), (1.1, 1.4)])
def test_the_pelvis_surges_as_much_as_real_ones(speed_mps, real_mps2_a_metre):
    """The amplitude once a step over the stride's length, in the captures of Schreiber and Moissenet."""
    motion = walk(speed_mps, 20)
    stride = motion.truth.strides[6]
    acc_mps2 = np.gradient(np.gradient(motion.joints["pelvis"][:, 0], motion.time_s), motion.time_s)
    acc_mps2 = acc_mps2[(motion.time_s >= stride.start_s) & (motion.time_s < stride.end_s)]
    surge_mps2 = 2 * np.abs(np.fft.rfft(acc_mps2)[2]) / len(acc_mps2)
    assert surge_mps2 / stride.length_m == pytest.approx(real_mps2_a_metre, rel=0.2)
