import numpy as np
import pytest

import ambula
from ambula import write_report
from ambula.analysis.sensors.thighs.angle import find_leg_angle
from ambula.analysis.sensors.thighs.splits import Splits
from ambula.analysis.sensors.thighs.wearer import Wearer
from tests.host.analysis.thighs.ideal import TIME_S, splits_hz, walking_deg, write_table
from tools.validation.support.scoring import load_trials


@pytest.fixture
def analyze(tmp_path):
    def run(values_hz, time_s=TIME_S, **options):
        path = write_table(tmp_path / "thighs.csv", values_hz, time_s)
        return ambula.analyze(path, **{"hip_height_m": 0.85} | options)

    return run


@pytest.mark.parametrize("lead", [1, -1])
def test_the_angle_keeps_its_sign_and_does_not_jump_at_20_degrees(lead):
    true_deg = lead * walking_deg(40, step_s=1.9)
    found_deg = find_leg_angle(Splits(TIME_S, *splits_hz(true_deg, noise_hz=0)), Wearer()).angle_deg
    assert np.abs(found_deg - true_deg)[np.abs(true_deg) > 2].max() < 0.5
    assert np.abs(found_deg - true_deg).max() < 2


def test_pairs_that_disagree_by_4_degrees_still_give_no_jump():
    true_deg = np.linspace(5, 40, len(TIME_S))
    upper_hz, lower_hz = splits_hz(true_deg, noise_hz=0)
    found_deg = find_leg_angle(Splits(TIME_S, upper_hz - 300e3, lower_hz), Wearer()).angle_deg
    assert np.abs(np.diff(found_deg)).max() < 0.2


def test_a_walk_gives_cadence_and_speed_but_no_sides(analyze):
    result = analyze(splits_hz(walking_deg(35, 0.6, standing_s=2)))
    assert len(result.contacts) == 13
    assert {contact.side for contact in result.contacts} == {None}
    assert result.summary.cadence_spm == pytest.approx(100, abs=0.5)
    assert result.summary.speed_mps == pytest.approx(0.97, abs=0.03)
    assert result.warnings == []


def test_the_papers_formula_is_an_option(analyze):
    result = analyze(splits_hz(walking_deg(35)), method="paper")
    assert result.summary.stride_length_m == pytest.approx(2 * 0.85 * np.tan(np.radians(35)), abs=0.03)


@pytest.mark.parametrize(("peak_deg", "step_s"), [(10, 0.5), (15, 2.2), (60, 0.36)])
def test_shuffling_slow_and_fast_walks_keep_their_cadence(analyze, peak_deg, step_s):
    result = analyze(splits_hz(walking_deg(peak_deg, step_s)))
    assert result.summary.cadence_spm == pytest.approx(60 / step_s, abs=1)
    assert not any("leg gap" in warning for warning in result.warnings)


def test_angles_past_45_degrees_are_marked(analyze):
    result = analyze(splits_hz(walking_deg(42) + 6)).to_dict()
    assert {step["extrapolated"] for step in result["details"]["steps"][:2]} == {True, False}
    assert len(result["details"]["extrapolated_s"]) == 10
    assert "extrapolated" in result["warnings"][0]


def test_an_assumed_hip_height_is_warned_of(analyze):
    result = analyze(splits_hz(walking_deg()), hip_height_m=None)
    assert "--hip-height" in result.warnings[0]
    assert result.summary.speed_mps


@pytest.mark.parametrize("scale", [0.75, 1.3])
def test_another_leg_gap_is_estimated_and_warned_of(analyze, scale):
    usual = analyze(splits_hz(walking_deg()))
    result = analyze(splits_hz(walking_deg() * scale ** (1 / 3), scale))
    assert result.summary.speed_mps == pytest.approx(usual.summary.speed_mps, abs=0.02)
    assert "leg gap" in result.warnings[0]


def test_a_gap_and_a_pause_are_not_bridged(analyze):
    kept = (TIME_S < 5) | (TIME_S > 6)
    result = analyze(splits_hz(walking_deg())[:, kept], TIME_S[kept])
    assert not any(stride.start_s < 5.5 < stride.end_s for stride in result.strides)
    assert "gap" in result.warnings[0]

    paused = analyze(splits_hz(np.tile(walking_deg(standing_s=2), 2)), np.arange(1200) * 0.02)
    assert [bout.steps for bout in paused.bouts] == [13, 13]


@pytest.mark.parametrize(
    "values_hz",
    [
        splits_hz(0 * TIME_S),
        splits_hz(0 * TIME_S + 30, noise_hz=80e3),
        splits_hz(np.interp(TIME_S, (2, 3, 9, 10), (0, 30, 30, 0))),
        np.full((2, len(TIME_S)), 5e6),
        np.zeros((2, len(TIME_S))),
        splits_hz(TIME_S)[:, :1],
        splits_hz(TIME_S)[:, :2],
    ],
    ids=["standing", "astride", "posture", "constant", "empty", "one row", "two rows"],
)
def test_no_walking_gives_no_steps_and_a_report(analyze, values_hz, tmp_path):
    result = analyze(values_hz, TIME_S[: values_hz.shape[1]])
    assert result.contacts == result.bouts == []
    if len(values_hz[0]) < 3 or not values_hz.any():
        write_report(result, tmp_path / "report.html", source_name="thighs.csv")


def test_the_upper_pair_alone_gives_the_speed(analyze):
    values_hz = splits_hz(walking_deg())
    both = analyze(values_hz)
    values_hz[1] = np.nan
    alone = analyze(values_hz)
    assert alone.summary.speed_mps == pytest.approx(both.summary.speed_mps, abs=0.05)
    assert "lower pair never" in alone.warnings[0]


def test_wild_values_are_left_out_and_zero_means_merged(analyze):
    values_hz = splits_hz(walking_deg())
    clean = analyze(values_hz)
    values_hz = np.nan_to_num(values_hz)
    values_hz[0, 100] = -3e9
    result = analyze(values_hz)
    assert result.summary.speed_mps == pytest.approx(clean.summary.speed_mps, abs=0.005)
    assert "out of range" in result.warnings[0]


def test_a_single_wrong_split_is_no_step(analyze):
    values_hz = splits_hz(walking_deg())
    clean = analyze(values_hz)
    values_hz[1, 135] = 6e6
    values_hz[0, 255] = 1e6
    result = analyze(values_hz)
    assert len(result.contacts) == len(clean.contacts)
    assert result.summary.speed_mps == pytest.approx(clean.summary.speed_mps, abs=0.005)


def test_megahertz_and_slow_sampling_are_refused(analyze):
    with pytest.raises(ambula.InputError, match="upper_split_mhz"):
        analyze(splits_hz(walking_deg()) / 1e6)
    with pytest.raises(ambula.InputError, match="too slow"):
        analyze(splits_hz(walking_deg())[:, ::10], TIME_S[::10])


def test_modelled_walks_meet_the_targets(data):
    errors = []
    for trial in load_trials(data / "modelled-thighs"):
        result = ambula.analyze(trial.path, **trial.heights)
        assert result.summary.cadence_spm == pytest.approx(trial.reference["cadence_spm"], abs=2)
        assert all("extrapolated" in warning for warning in result.warnings)
        errors.append(abs(result.summary.speed_mps - trial.reference["speed_mps"]))
    assert np.mean(errors) < 0.05
