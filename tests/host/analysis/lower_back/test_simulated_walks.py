from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from ambula.analysis.imu import imu_stretches
from ambula.analysis.measurements import TUG_PHASES, Options
from ambula.analysis.sampling.windows import windows
from ambula.analysis.sensors import lower_back
from ambula.analysis.sensors.lower_back.gait import find_gait
from ambula.analysis.sensors.lower_back.strapdown import measure_gains
from ambula.errors import InputError
from ambula.placements import GYR
from ambula.signals import Signal
from ambula.sim.person import imu_signal, timed_up_and_go, walk
from tools.validation.lower_back import analyze_signal
from tools.validation.support.scoring import EventScore
from tools.validation.support.sensor_variants import remounted, resampled, without_gyroscope

TALL = Options(height_m=1.70)


@pytest.fixture(scope="module")
def motion():
    return walk(0.9, 30, variability=0.02)


@pytest.fixture(scope="module")
def signal(motion):
    return imu_signal(motion, "pelvis")


@pytest.fixture(scope="module")
def result(signal):
    return analyze_signal(signal, TALL)


def times_s(events):
    return [event.time_s for event in events]


@pytest.mark.parametrize("speed_mps", [0.25, 0.5, 1.0, 1.6])
def test_every_contact_is_found_with_its_side(speed_mps):
    motion = walk(speed_mps, 25, variability=0.02)
    found = analyze_signal(imu_signal(motion, "pelvis", Rotation.random(random_state=1)), TALL)
    true = motion.truth.contacts
    # In a very slow walk, shifting the weight before the first step can pass for a step.
    assert 0 <= len(found.contacts) - len(true) <= (speed_mps < 0.3)
    contacts = found.contacts[-len(true) :]
    assert times_s(contacts) == pytest.approx(times_s(true), abs=0.06)
    assert [contact.side for contact in contacts] == [contact.side for contact in true]
    assert len(found.bouts) == 1
    assert found.summary.steps == len(found.contacts)
    assert found.warnings == []


def test_speed_and_stride_length_agree(result):
    assert result.summary.speed_mps == pytest.approx(0.9, abs=0.1)
    for stride in result.strides:
        assert stride.length_m == pytest.approx(stride.speed_mps * (stride.end_s - stride.start_s))


@pytest.mark.parametrize("bias_dps", [0, 4])
@pytest.mark.parametrize("claimed_mps", [0.8, 1.2])
def test_integration_measures_the_speed_whatever_the_model_claims(claimed_mps, bias_dps):
    motion = walk(1.0, 20)
    (stretch,) = imu_stretches(imu_signal(motion, "pelvis"))
    gait = find_gait(replace(stretch, gyr=stretch.gyr + np.array([0, bias_dps, 0])))
    claims_mps = claimed_mps * np.array([s.length_m / (s.end_s - s.start_s) for s in motion.truth.strides])
    (measured,) = measure_gains(gait.trunk, gait.cycles, gait.is_walking, claims_mps)
    assert measured.gain * claimed_mps == pytest.approx(1.0, abs=0.05)


def test_a_walk_without_start_stop_or_turn_gets_no_say_from_integration():
    gait = find_gait(imu_stretches(imu_signal(walk(1.0, 40), "pelvis")[800:3200])[0])
    assert gait.is_walking.sum() > 30
    (measured,) = measure_gains(gait.trunk, gait.cycles, gait.is_walking, np.ones(len(gait.is_walking)))
    assert measured.error > 0.3


@pytest.mark.parametrize("asymmetry", [-0.2, 0.1])
def test_a_limp_and_unsteadiness_are_measured_apart(asymmetry):
    motion = walk(0.7, 60, asymmetry=asymmetry, variability=0.04)
    summary = analyze_signal(imu_signal(motion, "pelvis"), TALL).summary
    assert summary.step_time_asymmetry_pct == pytest.approx(100 * asymmetry, abs=4)
    assert summary.step_time_variability_pct == pytest.approx(4, abs=1)


@pytest.mark.parametrize(
    "change", [remounted, partial(resampled, rate_hz=25, jitter=0.3), partial(resampled, rate_hz=1000)]
)
def test_mounting_and_sample_rate_change_nothing(signal, result, change):
    changed = analyze_signal(change(signal), TALL)
    assert times_s(changed.contacts) == pytest.approx(times_s(result.contacts), abs=0.02)
    assert [c.side for c in changed.contacts] == [c.side for c in result.contacts]
    assert changed.summary.speed_mps == pytest.approx(result.summary.speed_mps, abs=0.02)


def test_without_a_gyroscope_there_are_steps_and_speed_but_no_sides(signal, result):
    partial_result = analyze_signal(without_gyroscope(signal), TALL)
    assert times_s(partial_result.contacts) == pytest.approx(times_s(result.contacts), abs=0.03)
    assert partial_result.summary.speed_mps == pytest.approx(0.9, abs=0.15)
    assert {contact.side for contact in partial_result.contacts} == {None}
    assert partial_result.summary.step_time_asymmetry_pct is None
    assert "no gyroscope" in partial_result.warnings[0]
    assert partial_result._sections[-1].figures[0].panels[0].marks["Heel strike"]


def test_height_is_assumed_with_a_warning_and_hip_height_goes_first(signal, result):
    assumed = analyze_signal(signal, Options())
    assert "1.70 m was assumed" in assumed.warnings[0]
    assert assumed.strides == result.strides
    long_legs = analyze_signal(signal, Options(hip_height_m=1.0))
    assert long_legs.warnings == []
    assert long_legs.summary.speed_mps > 1.05 * result.summary.speed_mps
    assert analyze_signal(signal, Options(height_m=1.5, hip_height_m=1.0)).strides == long_legs.strides


@pytest.mark.parametrize("gap_s", [0.5, 2.0, 8.0])
def test_nothing_is_invented_in_a_gap(signal, result, gap_s):
    cut = analyze_signal(signal[(signal.time_s <= 12) | (signal.time_s >= 12 + gap_s)], TALL)
    score = EventScore(0.05)
    score.add(times_s(cut.contacts), [t for t in times_s(result.contacts) if not 12 < t < 12 + gap_s])
    assert score.f1 > 0.96
    assert not any(12 < time_s < 12 + gap_s for time_s in times_s(cut.contacts))
    assert not any(stride.start_s < 12 + gap_s and stride.end_s > 12 for stride in cut.strides)
    assert f"gap of {gap_s:.2f} s at 12.0 s" in cut.warnings[0]
    assert cut.to_dict()["gaps_s"] == [[12, 12 + gap_s]]


def test_windows_neither_lose_nor_repeat_a_step(monkeypatch):
    signal = resampled(imu_signal(walk(1.0, 70, variability=0.03), "pelvis"), 97, jitter=0.2)
    whole = analyze_signal(signal, TALL)
    # The seam falls on a contact, which each window times a little differently.
    seam_s = whole.contacts[30].time_s
    monkeypatch.setattr(lower_back, "windows", partial(windows, length_s=seam_s, margin_s=15))
    pieces = analyze_signal(signal, TALL)
    assert times_s(pieces.contacts) == pytest.approx(times_s(whole.contacts), abs=0.01)
    assert [s.start_s for s in pieces.strides] == pytest.approx([s.start_s for s in whole.strides], abs=0.01)


@pytest.mark.parametrize("speed_mps", [0.4, 1.2, 1.8])
def test_a_timed_up_and_go_has_its_steps_turns_and_phases(speed_mps):
    motion = timed_up_and_go(speed_mps)
    found = analyze_signal(imu_signal(motion, "pelvis"), Options("tug", 1.70))
    score = EventScore(0.1)
    score.add(times_s(found.contacts), times_s(motion.truth.contacts))
    assert score.f1 > 0.8
    assert [turn.angle_deg for turn in found.turns] == pytest.approx([180, 180], abs=20)
    assert tuple(phase.name for phase in found.tug.phases) == TUG_PHASES
    section = found._sections[0]
    assert (len(section.figures[0].panels[0].spans), section.tables) == (6, [])


@pytest.mark.parametrize("speed_mps", [0.4, 0.6, 0.9, 1.2])
def test_rising_from_a_chair_is_no_step(speed_mps):
    motion = timed_up_and_go(speed_mps)
    found = analyze_signal(imu_signal(motion, "pelvis"), TALL)
    rising = motion.truth.tug_phases[0]
    assert found.contacts[0].time_s > rising.end_s - 0.15 * (rising.end_s - rising.start_s)
    true_mps = np.mean([each.length_m / (each.end_s - each.start_s) for each in motion.truth.strides])
    assert found.summary.speed_mps < found.summary.straight_speed_mps
    assert found.summary.speed_mps == pytest.approx(true_mps, abs=found.summary.speed_error_mps)


@pytest.mark.parametrize("speed_mps", [0.3, 0.4, 0.6, 0.8, 1.2])
def test_speed_is_within_the_change_that_matters(speed_mps):
    found = analyze_signal(imu_signal(walk(speed_mps, 20), "pelvis"), TALL)
    assert found.summary.speed_mps == pytest.approx(speed_mps, abs=0.07)


@pytest.mark.parametrize(
    ("scales", "words"),
    [
        ({"acc_x_mps2": 0}, "axis of the accelerometer never changes"),
        ({"gyr_z_dps": 0}, "axis of the gyroscope never changes"),
        (dict.fromkeys(GYR, np.pi / 180), "rad/s"),
    ],
)
def test_a_faulty_column_is_doubted(signal, scales, words):
    columns = {name: values * scales.get(name, 1) for name, values in signal.columns.items()}
    assert any(words in doubt.text for doubt in analyze_signal(Signal(signal.time_s, columns), TALL).doubts)


def test_rows_of_zeros_are_lost_samples(signal, result):
    is_there = np.arange(len(signal)) % 100 != 7
    found = analyze_signal(Signal(signal.time_s, {n: v * is_there for n, v in signal.columns.items()}), TALL)
    assert found.summary.speed_mps == pytest.approx(result.summary.speed_mps, abs=0.005)
    assert found.warnings == ["Left out as missing or out of range: 30 samples."]


def test_a_long_walk_is_plotted_in_part_with_its_steps():
    section = analyze_signal(imu_signal(walk(1.0, 90), "pelvis"), TALL)._sections[-1]
    acceleration, lean, heading = section.figures[0].panels
    assert len(acceleration.lines["Upward"][0]) == 4000
    assert min(len(acceleration.marks[f"{side} heel strike"]) for side in ("Left", "Right")) > 30
    assert (len(lean.lines), len(heading.lines)) == (2, 1)


def test_running_gets_no_speed(signal):
    # The same motion, but with the trunk in free fall between steps.
    columns = signal.columns | {"acc_z_mps2": 9.81 + 8 * (signal.columns["acc_z_mps2"] - 9.81)}
    found = analyze_signal(Signal(signal.time_s, columns), TALL)
    assert {stride.speed_mps for stride in found.strides[3:-3]} == {None}
    assert any("running" in text for text in found.warnings)


def test_too_slow_a_sample_rate_is_refused(signal):
    with pytest.raises(InputError, match="10 Hz is too slow"):
        analyze_signal(signal[::10], TALL)


def test_a_mirrored_walk_has_the_same_contacts_on_the_other_feet(signal, result):
    signs = {"acc_y_mps2": -1, "gyr_x_dps": -1, "gyr_z_dps": -1}
    mirror = Signal(signal.time_s, {name: signs.get(name, 1) * each for name, each in signal.columns.items()})
    found = analyze_signal(mirror, TALL)
    assert times_s(found.contacts) == pytest.approx(times_s(result.contacts), abs=0.005)
    assert all(a.side != b.side for a, b in zip(found.contacts, result.contacts, strict=True))


def test_the_interval_is_wider_with_less_to_go_on(signal, result):
    error_mps = result.summary.speed_error_mps
    assert abs(result.summary.speed_mps - 0.9) < error_mps < 0.2
    for less in (without_gyroscope(signal), signal[800:2000]):
        assert analyze_signal(less, TALL).summary.speed_error_mps > error_mps


def test_fast_walking_is_doubted_only_without_a_height():
    signal = imu_signal(walk(1.6, 20), "pelvis")
    assert [doubt.code for doubt in analyze_signal(signal, Options()).doubts] == ["assumed_height"]
    assert analyze_signal(signal, TALL).doubts == []


def test_bridged_gaps_at_the_start_and_the_stop_widen_the_interval(signal, result):
    is_lost = (signal.time_s % 2 > 1.8) & ((signal.time_s < 5) | (signal.time_s > 25))
    summary = analyze_signal(signal[~is_lost], TALL).summary
    assert summary.speed_error_mps > result.summary.speed_error_mps + 0.005
