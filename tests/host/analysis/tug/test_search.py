from functools import cache

import numpy as np
import pytest

from ambula.analysis.clinical.tug import TugSearch
from ambula.analysis.measurements import TUG_PHASES, FootEvent
from ambula.analysis.sampling.windows import windows
from ambula.placements import ACC, GYR
from ambula.signals import Signal, Track
from ambula.sim.person import imu_signal, timed_up_and_go
from tools.validation.support.scoring import load_trials, read_imu
from tools.validation.support.tug_edits import Clip
from tools.validation.tug import EDITS, edges_s, reference_edges_s, search

SEGMENTS = {"trunk": "pelvis", "thigh": "left_thigh"}
both = pytest.mark.parametrize("worn_on", SEGMENTS)


@cache
def synthetic(worn_on="trunk", speed_mps=1.0):
    motion = timed_up_and_go(speed_mps)
    phases = motion.truth.tug_phases
    return Clip.of(imu_signal(motion, SEGMENTS[worn_on]), [p.start_s for p in phases] + [phases[-1].end_s])


def found_s(signal, worn_on="trunk"):
    return np.array([edges_s(tug) for tug in search(signal, worn_on).tugs])


def reason(signal, worn_on="trunk"):
    result = search(signal, worn_on)
    assert result.tugs == result.sections() == []
    (warning,) = result.warnings()
    return warning


@pytest.mark.parametrize("speed_mps", [0.2, 0.6, 1.5])
def test_the_synthetic_person_is_timed_at_any_speed(speed_mps):
    clip = synthetic("trunk", speed_mps)
    result = search(clip.remounted(4).signal, "trunk")
    (tug,) = result.tugs
    assert tuple(phase.name for phase in tug.phases) == TUG_PHASES
    assert edges_s(tug) == pytest.approx(clip.edges_s[0], abs=0.4)
    assert tug.total_s == pytest.approx(np.ptp(clip.edges_s), abs=0.15)
    # Each way includes half of the turn.
    assert 0.75 * speed_mps < tug.speed_out_mps < speed_mps
    assert tug.speed_back_mps == pytest.approx(tug.speed_out_mps, rel=0.06)
    assert (tug.rise_attempts, tug.sway, result.warnings()) == (1, "normal", [])


@both
@pytest.mark.parametrize("edit", EDITS)
def test_slow_paused_and_repeated_tests(worn_on, edit):
    clip = EDITS[edit](synthetic(worn_on))
    assert found_s(clip.signal, worn_on) == pytest.approx(clip.edges_s, abs=0.06 * np.ptp(clip.edges_s[0]))


@both
@pytest.mark.parametrize("share", [0.6, 1.0])
def test_failed_tries_are_counted_and_told(worn_on, share):
    result = search(synthetic(worn_on).with_failed_try(share).signal, worn_on)
    assert result.tugs[0].rise_attempts == 2
    assert "2 tries" in result.warnings()[0]


def test_sitting_down_just_before_is_no_try():
    clip = synthetic().then(synthetic(), 0)
    late = clip.signal.between(clip.moment_s(3, 0.5), np.inf)
    assert found_s(late) == pytest.approx(clip.edges_s[1:], abs=0.3)


@both
def test_recordings_joined_without_a_gap_may_differ_in_mounting(worn_on):
    clip = synthetic(worn_on).then(synthetic(worn_on).remounted(3), 0)
    assert found_s(clip.signal, worn_on) == pytest.approx(clip.edges_s, abs=0.7)


def test_no_still_sitting_is_needed_even_with_a_biased_gyroscope():
    clip = synthetic()
    signal = clip.signal.between(clip.edges_s[0, 0], clip.edges_s[0, -1] + 0.05)
    for name in GYR:
        signal.columns[name] += 1.5
    assert found_s(signal) == pytest.approx(clip.edges_s, abs=0.3)


@pytest.mark.parametrize("pause_s", [0, 4])
def test_a_growing_recording_has_no_test_until_the_person_sits(pause_s):
    clip = synthetic().paused(synthetic().moment_s(5, 0.45), pause_s)
    signal, end_s = clip.signal, clip.edges_s[0, -1]
    for now_s in np.arange(1, end_s - 0.3, 0.25):
        assert reason(signal.between(0, now_s))
    assert found_s(signal.between(0, end_s + 0.3)) == pytest.approx(clip.edges_s, abs=0.3)


@both
def test_a_short_gap_is_bridged_and_a_long_one_is_named(worn_on):
    clip = synthetic(worn_on)
    assert len(found_s(clip.with_gap(clip.moment_s(1, 0.5), 0.4), worn_on)) == 1
    for phase in range(6):
        assert "gap of 2.0 s" in reason(clip.with_gap(clip.moment_s(phase, 0.5), 2), worn_on)


@both
def test_where_there_is_no_test_the_reason_is_given(worn_on):
    clip = synthetic(worn_on)
    signal = clip.signal
    assert "no half turn" in reason(signal.between(0, clip.moment_s(1, 0.9)), worn_on)
    assert "cut short" in reason(signal.between(0, clip.moment_s(3, 0.9)), worn_on)
    assert "does not sit" in reason(signal.between(0, clip.moment_s(5, 0.1)), worn_on)
    assert "no rise" in reason(signal.between(clip.moment_s(1, 0.2), np.inf), worn_on)
    assert "gyroscope" in reason(Signal(signal.time_s, {name: signal.columns[name] for name in ACC}), worn_on)


def test_each_test_is_found_once_with_its_steps_wherever_the_windows_end():
    clip = synthetic()
    for _ in range(3):
        clip = clip.then(clip, 1.3)
    contacts = [FootEvent(time_s) for time_s in np.arange(0, clip.signal.time_s[-1], 0.5)]
    result = TugSearch("trunk")
    for window in windows(Track("imu", lambda: iter([clip.signal])), length_s=31, margin_s=20):
        result.add(window, [contact for contact in contacts if contact.time_s < window.end_s])
    assert np.array([edges_s(tug) for tug in result.tugs]) == pytest.approx(clip.edges_s, abs=0.3)
    assert {tug.consistent_step_share for tug in result.tugs} == {1}
    assert len(result.sections()[0].tables[0].rows) == 8


def test_the_plot_marks_phases_and_steps():
    result = TugSearch("trunk")
    (window,) = windows(Track("imu", lambda: iter([synthetic().signal])))
    result.add(window, [FootEvent(0.1), FootEvent(6.0)])
    steps, lean, heading = result.sections()[0].figures[0].panels
    assert (steps.marks, len(steps.spans)) == ({"Steps": [6.0]}, 6)
    assert lean.lines["Pitch (forward)"][1].max() > 20
    assert heading.lines["Yaw (left)"][1][-1] == pytest.approx(360, abs=10)


@both
def test_random_movement_never_crashes_nor_gives_phases_out_of_order(worn_on):
    for seed in range(25):
        random = np.random.default_rng(seed)
        knots = random.normal(0, [[6]] * 3 + [[90]] * 3, (6, random.integers(2, 40)))
        time_s = np.arange(random.integers(2, 1500)) / 50
        values = [np.interp(time_s, np.linspace(0, time_s[-1], len(row)), row) for row in knots]
        assert (
            np.diff(found_s(Signal(time_s, dict(zip(ACC + GYR, values, strict=True))), worn_on)) > 0
        ).all()


def test_real_pocket_tests_agree_with_the_video(data):
    trials = load_trials(data / "tug-pocket")
    errors_s = np.vstack([found_s(read_imu(t.path), "thigh") - reference_edges_s(t) for t in trials])
    assert len(errors_s) == len(trials)
    assert np.abs(errors_s).mean(axis=0).max() < 0.2
    assert np.abs(errors_s[:, -1] - errors_s[:, 0]).mean() < 0.27


def test_the_real_lower_back_test_survives_every_edit(data):
    signal = read_imu(data / "tug-back" / "pelvis_tug.csv.gz")
    (found,) = found_s(signal)
    # Model-labelled from the plotted pitch and heading.
    assert found == pytest.approx([3.5, 5.3, 7.4, 9.2, 10.8, 11.9, 13.9], abs=0.3)
    for edit in EDITS.values():
        clip = edit(Clip.of(signal, found))
        assert found_s(clip.signal) == pytest.approx(clip.edges_s, abs=0.05 * np.ptp(clip.edges_s[0]))


def test_real_walks_and_daily_life_hold_no_test(data):
    for trial in load_trials(data / "back-daily") + load_trials(data / "back-healthy")[::10]:
        assert reason(read_imu(trial.path))
