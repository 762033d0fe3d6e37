from functools import cache

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import ambula
from ambula.analysis.measurements import Options
from ambula.pipeline import analyze_source
from ambula.signals import Signal, Source, Track
from ambula.sim.person import imu_signal, walk
from tools.validation.lower_back import analyze_signal
from tools.validation.steps import FALSE_STEPS_A_DAY, STEPS_A_DAY, Walk, analyze_steps
from tools.validation.support.node_steps import chip_rows, node_steps
from tools.validation.support.scoring import load_trials
from tools.validation.support.simulated_log import DAY_S, daily_steps, log_days, save_log

TALL = Options(height_m=1.7)


@cache
def samples(speed_mps=0.9):
    return imu_signal(walk(speed_mps, 40, 1.7, variability=0.03), "pelvis", Rotation.identity())


def records(time_s, swing_mps2=2.0):
    return Signal(np.array(time_s, float), {"step_swing_mps2": np.resize(swing_mps2, len(time_s))})


def track(name, signal, **more):
    return Track(name, lambda: iter([signal]), **more)


@pytest.mark.parametrize("speed_mps", [0.4, 0.8, 1.2])
def test_steps_alone_give_the_speed_of_a_simulated_walk(speed_mps):
    result = analyze_steps(node_steps(samples(speed_mps)), TALL)
    assert len(result.bouts) == 1
    assert result.summary.speed_mps == pytest.approx(speed_mps, abs=0.1)
    assert result.warnings[0].startswith("All results rest on the node's step records alone")


def test_steps_alone_give_the_speed_of_real_walks(data):
    walks = list(map(Walk.of, load_trials(data / "back-healthy", "*_t2")))
    errors_mps = [each for walk in walks for each in walk.speed_errors_mps()]
    assert len(errors_mps) == len(walks)
    assert np.abs(errors_mps).mean() < 0.08


@pytest.mark.parametrize("time_s", [[], [3], [0, 0.5, 1], [0, 3, 6, 9, 12], [0, 0.3, 0.6, 2.4, 4.4, 6.4]])
def test_few_slow_or_erratic_peaks_are_no_walk(time_s):
    result = analyze_steps(records(time_s), TALL)
    assert result.contacts == [] and result.summary.speed_mps is None
    assert any("No walking" in text for text in result.warnings)


def test_running_gets_steps_but_no_speed():
    result = analyze_steps(records(np.arange(20) * 0.35, 9.0), TALL)
    assert result.summary.steps == 20 and result.summary.speed_mps is None


def test_bad_rows_are_left_out_and_counted():
    steps = records([0, 0.6, 0.6, 1.2, 1.8, 2.4, 3.0, 3.6], [2, 2, 2, 2, 2, 2, np.nan, -1])
    result = analyze_steps(steps, TALL)
    assert result.summary.steps == 5
    assert any(text.endswith(" 3 step records.") for text in result.warnings)


def test_a_tug_is_refused_with_the_reason():
    with pytest.raises(ambula.InputError, match="Step records alone"):
        analyze_steps(records(np.arange(9) * 0.6), Options(task="tug"))


def test_an_exported_table_of_steps_is_read(tmp_path):
    rows = "".join(f"{0.6 * step:.1f},2.4\n" for step in range(30))
    (tmp_path / "steps.csv").write_text("time_s,step_swing_mps2\n" + rows)
    summary = ambula.analyze(tmp_path / "steps.csv", height_m=1.7).summary
    assert (summary.steps, summary.cadence_spm) == (30, pytest.approx(100))


def with_steps(imu, **more):
    tracks = {"imu": track("imu", imu), "steps": track("steps", node_steps(samples()), **more)}
    return analyze_source(Source(tracks), None, TALL)


def test_samples_are_used_where_there_are_any_and_steps_elsewhere():
    whole, time_s = analyze_signal(samples(), TALL), samples().time_s
    assert with_steps(samples()).to_dict() == whole.to_dict()
    mixed = with_steps(samples()[(time_s <= 12) | (time_s >= 28)])
    assert mixed.details["steps_only_s"] == [pytest.approx((12, 28), abs=0.02)]
    assert all((contact.side is None) == (12 < contact.time_s < 28) for contact in mixed.contacts)
    assert len(mixed.bouts) == 1 and mixed.summary.steps == pytest.approx(whole.summary.steps, abs=3)
    assert len(mixed.warnings) == 1 and "from 12 s to 28 s" in mixed.warnings[0]


def test_lost_steps_and_short_faults_stay_gaps():
    time_s = samples().time_s
    imu = samples()[(time_s <= 6) | ((time_s >= 8) & (time_s <= 12)) | (time_s >= 30)]
    result = with_steps(imu, watched_s=[(0, 20), (27, 40)])
    assert np.array(result.gaps_s) == pytest.approx(np.array([(6, 8), (20, 30)]), abs=0.02)
    assert not any(20 < contact.time_s < 30 for contact in result.contacts)


def logged(path, days, **options):
    steps = daily_steps(node_steps(samples())[3:-3], days, STEPS_A_DAY, FALSE_STEPS_A_DAY)
    save_log(log_days(steps, chip_rows(samples())[650:2600], days, **options), path)
    return ambula.analyze(path, height_m=1.7)


def test_a_pico_w_holds_a_week_with_walks_of_every_day_and_nothing_is_called_lost(tmp_path):
    result = logged(tmp_path / "r", 7)
    assert [day.steps for day in result.days] == pytest.approx([STEPS_A_DAY] * 7, rel=0.01)
    # The last status, which shows that the node was still awake, is up to ten minutes old.
    assert [day.recorded_s for day in result.days] == pytest.approx([DAY_S] * 7, abs=700)
    assert [day.typical_speed_mps for day in result.days] == pytest.approx([0.9] * 7, abs=0.1)
    assert result.gaps_s == []
    # Only samples show which foot it was.
    assert {contact.time_s // DAY_S for contact in result.contacts if contact.side} == set(range(7))
    assert any("as planned" in text for text in result.warnings)
    assert not any("lost" in text for text in result.warnings)


def test_time_after_the_flash_was_full_is_not_counted_as_recorded(tmp_path):
    result = logged(tmp_path / "r", 1, capacity_bytes=53248)
    (day,) = result.days
    assert 0.2 < day.steps / STEPS_A_DAY < 0.8
    assert day.recorded_s == pytest.approx(result.bouts[-1].end_s, abs=700)
    assert any("log was full" in text for text in result.warnings)
