import json

import numpy as np
import pytest

from ambula.errors import InputError
from ambula.placements import SIDES
from ambula.signals import Signal
from ambula.sim.person import Motion, timed_up_and_go, walk

SPEEDS_MPS = (0.2, 0.5, 1.2, 1.8)


def at(motion, values, time_s):
    return values[np.searchsorted(motion.time_s, time_s)]


def captured(path):
    table = np.genfromtxt(path, delimiter=",", names=True)
    return Signal(table["time_s"], {name: table[name] for name in table.dtype.names[1:]})


def as_table(motion):
    columns = {
        f"{name}_{axis}_m": values[:, index].copy()
        for name, values in motion.joints.items()
        for index, axis in enumerate("xyz")
    }
    return Signal(motion.time_s, columns)


@pytest.mark.parametrize("speed_mps", SPEEDS_MPS)
def test_pelvis_and_heels_travel_as_the_truth_says(speed_mps):
    motion = walk(speed_mps, 24)
    assert motion.duration_s == 24
    for stride in motion.truth.strides[2:-3]:
        pelvis_m, heel_m = (
            np.diff(np.interp(stride[:2], motion.time_s, motion.joints[name][:, 0]))[0]
            for name in ("pelvis", f"{stride.side}_heel")
        )
        assert pelvis_m / (stride.end_s - stride.start_s) == pytest.approx(speed_mps, rel=0.01)
        assert heel_m == pytest.approx(stride.length_m, abs=0.002)


@pytest.mark.parametrize("height_m", [1.45, 1.95])
@pytest.mark.parametrize("speed_mps", SPEEDS_MPS)
def test_the_body_holds_together(speed_mps, height_m):
    uneven = walk(speed_mps, 15, height_m, asymmetry=0.1, variability=0.03)
    for motion in (uneven, timed_up_and_go(speed_mps, height_m)):
        for side in SIDES:
            hip, knee, heel, toe = (
                motion.joints[f"{side}_{name}"] for name in ("hip", "knee", "heel", "toe")
            )
            thigh_m = np.linalg.norm(hip - knee, axis=1)
            assert np.ptp(thigh_m) < 0.06 * speed_mps * thigh_m[0] + 0.002
            assert min(heel[:, 2].min(), toe[:, 2].min()) > 0

            # A foot that bears the weight has one end planted.
            slowest_mps = np.minimum(
                *(np.linalg.norm(np.gradient(end, motion.time_s, axis=0), axis=1) for end in (heel, toe))
            )
            bears_weight = motion.load_n[side] > 0.6 * motion.load_n[side].max()
            assert slowest_mps[bears_weight].max() < 0.2 * speed_mps


def test_feet_bear_the_weight_from_contact_to_toe_off():
    motion = walk(1.1, 20)
    total_n = motion.load_n["left"] + motion.load_n["right"]
    assert total_n.mean() == pytest.approx(total_n[0], rel=0.002)
    for off, on in zip(motion.truth.toe_offs, motion.truth.contacts, strict=True):
        times_s = [off.time_s - 0.02, off.time_s + 0.01, on.time_s - 0.02, on.time_s + 0.01]
        assert (at(motion, motion.load_n[on.side], times_s) > 0).tolist() == [True, False, False, True]
        along = at(motion, motion.centre_of_pressure[on.side], times_s)
        assert along[0] > 0.9 and along[-1] < 0.1


def test_asymmetry_and_variability_are_those_asked_for():
    contacts = walk(1.0, 200, asymmetry=0.2, variability=0.04, seed=3).truth.contacts
    steps_s = np.diff([contact.time_s for contact in contacts])
    assert contacts[1].side == "right"
    right_s, left_s = steps_s[::2], steps_s[1::2]
    assert (left_s.mean() - right_s.mean()) / steps_s.mean() == pytest.approx(0.2, abs=0.015)
    assert left_s.std() / steps_s.mean() == pytest.approx(0.04, abs=0.007)


def test_the_seed_decides_the_steps():
    first, again, other = (walk(1.0, 8, variability=0.03, seed=seed).truth for seed in (1, 1, 2))
    assert first == again != other


@pytest.mark.parametrize("seconds", [0.02, 1, 2, 2.5, 3, 5])
@pytest.mark.parametrize("speed_mps", [0.2, 1.8])
def test_short_walks_fit_their_time(speed_mps, seconds):
    motion = walk(speed_mps, seconds)
    assert motion.duration_s == seconds
    assert all(np.isfinite(values).all() for values in motion.joints.values())
    assert all(0 < contact.time_s < seconds for contact in motion.truth.contacts)


@pytest.mark.parametrize(
    "arguments", [(0.1, 10), (float("nan"), 10), (1, 0), (1, 1e9), (1, float("nan")), (1, 10, 170)]
)
def test_the_impossible_is_refused(arguments):
    with pytest.raises(InputError):
        walk(*arguments)


@pytest.mark.parametrize("speed_mps", SPEEDS_MPS)
def test_a_tug_goes_three_metres_and_back_to_the_chair(speed_mps):
    motion = timed_up_and_go(speed_mps)
    phases, pelvis_m = motion.truth.tug_phases, motion.joints["pelvis"]
    names = ["sit_to_stand", "walk_out", "turn", "walk_back", "turn_to_sit", "stand_to_sit"]
    assert [phase.name for phase in phases] == names
    assert [phase.end_s for phase in phases[:-1]] == [phase.start_s for phase in phases[1:]]
    assert pelvis_m[:, 0].max() == pytest.approx(3, abs=0.15)
    assert pelvis_m[-1] == pytest.approx(pelvis_m[0], abs=0.01)
    assert at(motion, pelvis_m[:, 2], phases[0].end_s) - pelvis_m[0, 2] == pytest.approx(0.33, abs=0.03)
    assert np.ptp(pelvis_m[motion.time_s < 2.5], axis=0).max() < 0.002

    forward = motion.pose("pelvis").rotation[:, :, 0]
    heading_deg = np.degrees(np.unwrap(np.arctan2(forward[:, 1], forward[:, 0])))
    for turn in motion.truth.turns:
        assert np.diff(at(motion, heading_deg, turn[:2]))[0] == pytest.approx(turn.angle_deg, abs=22)


def test_slower_people_take_longer_over_every_phase():
    durations_s = [
        [phase.end_s - phase.start_s for phase in timed_up_and_go(speed_mps).truth.tug_phases]
        for speed_mps in SPEEDS_MPS
    ]
    assert (np.diff(durations_s, axis=0) < 0).all()


def test_a_table_of_joints_gives_the_same_poses_despite_hidden_markers():
    motion = walk(1.0, 8)
    table = as_table(motion)
    table.columns["left_knee_x_m"][400:402] = np.nan
    again = Motion.from_joints(table)
    assert again.height_m == pytest.approx(1.70, abs=0.01)
    assert again.pose("left_shank").rotation == pytest.approx(motion.pose("left_shank").rotation, abs=0.01)

    del table.columns["right_toe_z_m"]
    with pytest.raises(InputError, match="no positions for right_toe"):
        Motion.from_joints(table)


def _sizes(motion, start_s, end_s):
    rows = (motion.time_s >= start_s) & (motion.time_s <= end_s)
    foot, left, right = (
        np.degrees(np.arcsin(motion.pose(segment).rotation[rows, 2, 0]))
        for segment in ("left_foot", "left_thigh", "right_thigh")
    )
    ankle_mps = np.gradient(motion.joints["left_ankle"][:, 0], motion.time_s)[rows]
    # Once a step: real people also rise a little once a stride.
    rise_m = np.abs(np.fft.rfft(motion.joints["pelvis"][rows, 2])[2]) / rows.sum()
    return np.array([end_s - start_s, rise_m, np.ptp(foot), np.ptp(left - right), ankle_mps.max()])


def test_sizes_match_real_people_at_the_same_speed(data):
    """Stride time, the pelvis's rise, foot pitch, the angle between the thighs, and the foot's top speed."""
    ratios = []
    for path in sorted((data / "kinematics").glob("*.ref.json")):
        reference = json.loads(path.read_text())
        if not 0.7 < reference["speed_mps"] < 1.8:
            continue
        real = Motion.from_joints(captured(path.with_name(path.name.replace("ref.json", "csv.gz"))))
        steps = reference["steps"]
        synthetic = walk(reference["speed_mps"], 10, reference["height_m"])
        ratios.append(
            _sizes(synthetic, *synthetic.truth.strides[3][:2])
            / _sizes(real, steps[0]["start_s"], steps[1]["heel_strike_s"])
        )
    assert np.median(ratios, axis=0) == pytest.approx(1, abs=0.1)
