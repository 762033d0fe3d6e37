import numpy as np
import pytest

from ambula.formats.recording.reader import open_recording
from ambula.placements import TABLES
from ambula.sim.person import Motion, walk
from ambula.sim.radar import Rollator, radar_signal

IDEAL = {"noise_v": 0, "offset_v": 0, "gain_error": 0, "phase_error_deg": 0}


def left_leg_moving(speed_mps):
    still = walk(0.9, 0.5)
    shift_m = np.outer(still.time_s * speed_mps, (1, 0, 0))
    # Both hips, or the frame would turn with them.
    names = [name for name in still.joints if name.startswith("left") or name == "right_hip"]
    moved = {name: still.joints[name] + shift_m for name in names}
    return Motion(still.time_s, still.joints | moved, still.height_m, still.hip_height_m)


def spectrum(signal, side):
    echo = signal.columns[f"{side}_i_v"] + 1j * signal.columns[f"{side}_q_v"]
    return np.abs(np.fft.fft((echo - echo.mean()) * np.hanning(len(echo)), 1000)) ** 2


@pytest.mark.parametrize("speed_mps", [0.5, -1.0])
def test_a_metre_a_second_of_approach_is_161_hz(speed_mps):
    signal = radar_signal(left_leg_moving(speed_mps), 1000, Rollator(ahead_of_pelvis_m=8, **IDEAL))
    assert np.fft.fftfreq(1000, 0.001)[spectrum(signal, "left").argmax()] == pytest.approx(
        161 * speed_mps, abs=2
    )


def test_each_radar_sees_both_legs_and_its_own_better():
    motion = left_leg_moving(-0.3)
    signals = [radar_signal(motion, 1000, Rollator(**IDEAL), seed) for seed in range(8)]
    own, other = (sum(spectrum(signal, side).sum() for signal in signals) for side in ("left", "right"))
    assert 1.5 < own / other < 30


def test_an_imperfect_mixer_adds_an_offset_and_a_mirror_image():
    motion, far = left_leg_moving(1.0), {"ahead_of_pelvis_m": 8, "noise_v": 0}
    real, ideal = (radar_signal(motion, 1000, Rollator(**options)) for options in (far, far | IDEAL))
    assert abs(real.columns["left_i_v"].mean()) > 0.01 > abs(ideal.columns["left_i_v"].mean())
    assert spectrum(real, "left")[-161] > 100 * spectrum(ideal, "left")[-161]


def test_a_table_of_one_radar_plays_into_the_adc_row_for_row(cli, tmp_path):
    volts = np.random.default_rng(0).uniform(-1, 1, (500, 2))
    rows = np.column_stack([np.arange(500) / 1000, volts])
    np.savetxt(tmp_path / "in.csv", rows, "%.6f", ",", header="time_s,right_i_v,right_q_v", comments="")
    assert (
        cli("simulate", "walker", "--from", tmp_path / "in.csv", "--out", tmp_path / "r.ambula").status == 0
    )
    signal = open_recording(tmp_path / "r.ambula").nodes[0].source.tracks["walker"].read()
    assert signal.stack(TABLES["walker"])[:495] == pytest.approx(
        np.pad(volts, ((0, 0), (2, 0)))[:495], abs=3e-4
    )


def test_a_table_of_joints_drives_the_radars(cli, tmp_path):
    motion = walk(0.9, 4)
    names = [f"{joint}_{axis}_m" for joint in motion.joints for axis in "xyz"]
    rows = np.column_stack([motion.time_s, *motion.joints.values()])[150:250]
    np.savetxt(tmp_path / "in.csv", rows, "%.5f", ",", header=",".join(["time_s", *names]), comments="")
    assert (
        cli("simulate", "walker", "--from", tmp_path / "in.csv", "--out", tmp_path / "r.ambula").status == 0
    )
    signal = open_recording(tmp_path / "r.ambula").nodes[0].source.tracks["walker"].read()
    assert signal.columns["left_i_v"].std() > 5 * Rollator().noise_v
