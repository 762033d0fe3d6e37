import json
from dataclasses import replace

import numpy as np
import pytest

import ambula
from ambula import write_report
from ambula.analysis.measurements import Options
from ambula.analysis.sensors.insole import join
from ambula.pipeline import analyze_source
from ambula.signals import Signal, Source, Track
from ambula.sources import open_sources
from tools.validation.insole import onsets_s
from tools.validation.support.scoring import EventScore


def foot(side, strike_s, stance_s, peak_n=700, seconds=12.0, start_s=0.0):
    """Strides of 1 s. The heel bears until 0.4 s, and the forefoot from 0.1 s."""
    time_s = start_s + np.arange(0, seconds, 0.01)
    phase_s = (time_s - strike_s) % 1
    total_n = np.interp(phase_s, (0, 0.02, stance_s - 0.02, stance_s), (0, peak_n, peak_n, 0))
    forward = np.interp(phase_s, (0.09, 0.11, 0.39, 0.41), (0, 0.5, 0.5, 1))
    shares = [*[(1 - forward) * 0.3] * 3, 0.05, 0.05, *[forward * 0.3] * 3]
    return Signal(time_s, {f"{side}_{cell}_n": total_n * share for cell, share in enumerate(shares, 1)})


LEFT, RIGHT = foot("left", 0.2, 0.66), foot("right", 0.7, 0.60, 560)
BOTH = Signal(LEFT.time_s, LEFT.columns | RIGHT.columns)


def source_of(signal, side=None, warnings=()):
    return Source({"insole": Track.of("insole", signal)}, side=side, warnings=list(warnings))


def analyze(signal):
    return analyze_source(signal if isinstance(signal, Source) else source_of(signal), None, Options())


def changed(signal, change):
    return replace(signal, columns={name: change(values) for name, values in signal.columns.items()})


def test_phases_shares_and_symmetry():
    result = analyze(BOTH)
    details = result.details

    left_s = [contact.time_s for contact in result.contacts if contact.side == "left"]
    assert left_s == pytest.approx(0.2 + np.arange(12), abs=0.005)
    assert list(details["left"]["stances"][0].values()) == pytest.approx([0.2, 0.3, 0.6, 0.86], abs=0.011)
    assert details["left"]["stance_pct"] == pytest.approx(66, abs=0.5)
    assert details["right"]["swing_pct"] == pytest.approx(40, abs=0.5)
    assert details["double_support_pct"] == pytest.approx(26, abs=0.5)
    assert details["stance_time_asymmetry_pct"] == pytest.approx(9.5, abs=0.2)
    assert details["peak_force_asymmetry_pct"] == pytest.approx(22.2, abs=0.1)
    assert result.summary.cadence_spm == pytest.approx(120)
    assert result.summary.speed_mps is None
    assert result.warnings == []


def test_the_centre_of_pressure_runs_from_heel_to_forefoot():
    forward_cm = np.array(analyze(BOTH).details["left"]["centre_of_pressure_cm"])[:, 1]
    assert forward_cm[[0, -1]] == pytest.approx([7, 19])
    assert (np.diff(forward_cm) > -1e-6).all()


def test_one_foot_counts_both_feets_steps_and_leaves_the_rest_unknown():
    result = analyze(RIGHT)
    assert result.summary.steps == 24
    assert result.details["left"] is result.details["double_support_pct"] is None


def test_a_tight_shoe_noise_and_a_scuff_add_no_steps():
    chance = np.random.default_rng(0)
    scuff_n = 15 * (np.abs(LEFT.time_s % 1 - 0.02) < 0.015)
    result = analyze(changed(LEFT, lambda force_n: force_n + 8 + scuff_n + chance.normal(0, 1, len(LEFT))))
    assert [contact.time_s for contact in result.contacts] == pytest.approx(0.2 + np.arange(12), abs=0.015)


def test_no_stride_or_contact_is_made_up_across_a_gap():
    result = analyze(BOTH[(BOTH.time_s < 4.1) | (BOTH.time_s > 5.4)])
    assert not [stride for stride in result.strides if stride.start_s < 5.4 and stride.end_s > 4.1]
    assert not [contact for contact in result.contacts if 4.1 < contact.time_s < 5.6]
    assert "gap of 1.3" in result.warnings[0]


@pytest.mark.parametrize("force_n", [0.0, 45.0, -3.0])
@pytest.mark.parametrize("rows", [2, 500])
def test_standing_or_an_empty_shoe_gives_no_steps_and_still_a_report(force_n, rows, tmp_path):
    result = analyze(changed(BOTH[:rows], lambda values: np.full_like(values, force_n)))
    assert result.contacts == result.strides == []
    assert any("never bears weight" in text for text in result.warnings) == (force_n <= 0)
    json.dumps(result.to_dict(), allow_nan=False)
    if force_n == 45:
        write_report(result, tmp_path / "report.html", source_name="standing")


@pytest.mark.parametrize(
    ("value", "words"), [(np.nan, "no readings"), (0, "one reading"), (900, "one reading")]
)
def test_a_dead_cell_in_a_table_is_reported_and_the_steps_are_still_found(value, words):
    result = analyze(Signal(LEFT.time_s, LEFT.columns | {"left_4_n": np.full(len(LEFT), float(value))}))
    assert len(result.contacts) == 12
    assert any(f"Cell 4 of the left insole has {words}" in text for text in result.warnings)
    assert result.details["left"]["cell_peak_force_n"][3] is None


@pytest.mark.parametrize(
    ("signal", "words"),
    [
        (LEFT[:1], "fewer than two"),
        (changed(LEFT, lambda values: values * np.nan), "fewer than two"),
        (LEFT[::10], "10 Hz"),
        (changed(LEFT, lambda values: values * 102), "in newtons"),
    ],
)
def test_unusable_input_is_refused_with_its_cause(signal, words):
    with pytest.raises(ambula.InputError, match=words):
        analyze(signal)


def test_two_nodes_are_joined_without_bridging_what_one_lost():
    right = foot("right", 0.7, 0.60, 560, seconds=11, start_s=0.5043)
    right = right[(right.time_s < 6) | (right.time_s > 8)]
    joined = join([source_of(LEFT, "left", ["Both."]), source_of(right, "right", ["Both.", "Lost."])])
    signal = joined.tracks["insole"].read()

    is_absent = (signal.time_s < 0.504) | (np.abs(signal.time_s - 7) < 1.002) | (signal.time_s > 11.495)
    assert np.array_equal(np.isnan(signal.columns["right_1_n"]), is_absent)
    assert signal.columns["left_1_n"] == pytest.approx(LEFT.columns["left_1_n"])
    assert joined.warnings == ["Both.", "Right insole: Lost."]
    assert analyze(joined).details["double_support_pct"] == pytest.approx(26, abs=2)


def test_contacts_of_a_real_walk_agree_with_its_onsets(data):
    path = data / "insole" / "gaitpdb_JuPt08_01.csv.gz"
    table, result, score = (
        open_sources(path)[0].tracks["insole"].read(),
        ambula.analyze(path),
        EventScore(0.1),
    )
    for side in ("left", "right"):
        score.add([each.time_s for each in result.contacts if each.side == side], onsets_s(table, side))
    assert score.f1 >= 0.97
    assert 15 < result.details["double_support_pct"] < 40
