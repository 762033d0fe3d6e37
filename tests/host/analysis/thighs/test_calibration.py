import json

import numpy as np
import pytest

import ambula
from ambula.sim.chips.resonators import Coils
from tests.host.analysis.thighs.ideal import TIME_S, splits_hz, walking_deg, write_table
from tools.validation.support.thighs_bench import track
from tools.validation.thighs import angle_errors_deg, calibrate_on, load_captures, rms, speed_and_cadence


@pytest.fixture
def walk(tmp_path):
    """13 steps, the first with a positive angle."""
    return write_table(tmp_path / "walk.csv", splits_hz(walking_deg(standing_s=2), scale=0.8))


@pytest.mark.parametrize("method", ["chord", "paper"])
def test_a_calibration_gives_the_known_length_and_the_sides(cli, walk, tmp_path, method):
    out = tmp_path / "wearer.json"
    assert (
        cli("calibrate", "thighs", walk, "--distance", 6.5, "--first-step", "right", "--out", out).status == 0
    )
    other = write_table(tmp_path / "other.csv", splits_hz(-walking_deg(step_s=0.8, standing_s=1), scale=0.8))
    result = ambula.analyze(other, calibration=out, method=method)
    assert result.summary.stride_length_m == pytest.approx(1.0, abs=0.01)
    assert [contact.side for contact in result.contacts[:3]] == ["left", "right", "left"]
    assert result.warnings == []

    stranger = write_table(tmp_path / "stranger.csv", splits_hz(walking_deg()))
    assert "Calibrate again" in ambula.analyze(stranger, calibration=out).warnings[0]


def test_standing_may_be_a_file_of_its_own(cli, tmp_path):
    walk = write_table(tmp_path / "walk.csv", splits_hz(walking_deg())[:, :560], TIME_S[:560])
    command = ("calibrate", "thighs", walk, "--distance", 10, "--out", tmp_path / "wearer.json")
    assert "--standing" in cli(*command).err
    astride = write_table(tmp_path / "astride.csv", splits_hz(0 * TIME_S + 12))
    assert "side by side" in cli(*command, "--standing", astride).err
    assert cli(*command, "--standing", write_table(tmp_path / "still.csv", splits_hz(0 * TIME_S))).status == 0
    assert "already exists" in cli(*command).err


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (("--distance", 650), "cannot cover"),
        (("--distance", "nan"), "in metres"),
        (("--distance", 6, "--first-step", "up"), "left or right"),
    ],
)
def test_bad_flags_are_refused(cli, walk, tmp_path, flags, message):
    outcome = cli("calibrate", "thighs", walk, *flags, "--out", tmp_path / "wearer.json")
    assert (outcome.status, message in outcome.err) == (2, True)
    assert not (tmp_path / "wearer.json").exists()


def test_a_walk_with_a_gap_or_without_steps_is_refused(cli, tmp_path):
    kept = np.abs(TIME_S - 6) > 0.4
    broken = write_table(tmp_path / "a.csv", splits_hz(walking_deg(standing_s=2))[:, kept], TIME_S[kept])
    still = write_table(tmp_path / "b.csv", splits_hz(0 * TIME_S))
    for path, message in ((broken, "may hide a step"), (still, "has 0 steps")):
        assert message in cli("calibrate", "thighs", path, "--distance", 6, "--out", tmp_path / "c.json").err


@pytest.mark.parametrize("change", [{"upper_scale": 0}, {"lower_scale": "1"}, {"step_scale_m": None}])
def test_a_spoilt_calibration_is_refused(cli, walk, tmp_path, change):
    out = tmp_path / "wearer.json"
    cli("calibrate", "thighs", walk, "--distance", 6.5, "--out", out)
    document = json.loads(out.read_text())
    out.write_text(json.dumps(document | {"values": document["values"] | change}))
    with pytest.raises(ambula.InputError, match="Calibrate again"):
        ambula.analyze(walk, calibration=out)


@pytest.mark.parametrize("gap_m", [0.06, 0.10])
def test_calibration_holds_the_accuracy_on_another_walk_at_another_gap(data, gap_m):
    fitted_on, other = load_captures(data / "kinematics", "*2014001_C3_0[45]")
    wearer = calibrate_on(Coils(gap_m), fitted_on)
    splits = track(Coils(gap_m), *other.looped(2.1, 0.1)).splits
    speed_mps, cadence_spm = speed_and_cadence(splits, other, wearer=wearer)
    assert speed_mps == pytest.approx(other.speed_mps, abs=0.05)
    assert cadence_spm == pytest.approx(120 / other.stride_s, abs=2)
    assert rms([angle_errors_deg(splits, *other.looped(2.1, 0.1), wearer)]) < 1
