import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import ambula
from ambula.analysis.measurements import Measurements, Options, Stride, Turn
from ambula.analysis.results.result import build_result
from ambula.pipeline import analyze_sources
from ambula.pipeline.timed_walk import with_walk_test
from ambula.report.interpretation.answers import answers
from ambula.signals import Doubt, Source, Track
from ambula.sim.person import imu_signal
from ambula.sim.scene import Scene


def walked(
    spans_s, turns_s=(), speed_mps=1.0, course_m=None, go_s=None, duration_s=400, task="2min", **found
):
    """Strides of 1 s on both legs within the spans, and a half turn around each of these moments."""
    starts_s = np.concatenate([np.arange(first_s, last_s - 0.75, 0.5) for first_s, last_s in spans_s])
    strides = [Stride(start_s, start_s + 1, None, speed_mps, speed_mps) for start_s in starts_s.tolist()]
    turns = [turn if isinstance(turn, Turn) else Turn(turn - 1, turn + 1, 180) for turn in turns_s]
    measurements = Measurements(duration_s, strides=strides, turns=turns, speed_error_mps=0.1, **found)
    source = Source({}, go_s=go_s, course_m=course_m)
    return with_walk_test(build_result("lower-back", source, Options(), measurements), task, [source])


def codes(result):
    return [doubt.code for doubt in result.doubts]


def test_the_clock_runs_from_go_through_rests_and_stops_on_time():
    result = walked([(1, 5), (12, 50), (60, 200)], go_s=10.0)
    test = result.walk_test
    assert (test.start_s, test.end_s) == (10, 130) and not result.warnings
    assert test.distance_m == pytest.approx(108) and test.distance_error_m == pytest.approx(10.8)
    assert [(rest.start_s, rest.end_s) for rest in test.rests] == [(50, 60)]
    assert test.speed_by_minute_mps == pytest.approx([0.8, 1.0])
    (answer,) = answers(result)
    assert (answer.title, answer.value, answer.interval) == ("Two-minute walk", "108", "± 11")
    assert "10 s at 0:40" in [measure.note for measure in answer.measures]


def test_without_go_a_stroll_to_the_line_does_not_start_the_clock_and_an_early_rest_does_not_move_it():
    assert walked([(2, 10), (80, 90), (95, 220)]).walk_test.start_s == 80


def test_giving_up_is_a_rest_until_the_end():
    test = walked([(2, 182)], task="6min").walk_test
    assert test.distance_m == pytest.approx(180) and (test.rests[0].start_s, test.rests[0].end_s) == (
        182,
        362,
    )
    assert test.speed_by_minute_mps == pytest.approx([1, 1, 1, 0, 0, 0])


@pytest.mark.parametrize("speed_mps", [0.8, 1.0, 1.3, None])
@pytest.mark.parametrize(
    "turns_s",
    [
        [25, 50, 75, 100],
        [25, 75, 100],
        [25, 50, 60, 75, 100],
        [1.5, 25, 50, 75, 100],
        [25, Turn(47, 49, 90), Turn(51, 53, 80), 75, 100],
    ],
    ids=["all seen", "one missed", "one extra", "one at the start", "one in parts"],
)
def test_lengths_are_counted_whatever_the_sensors_scale(speed_mps, turns_s):
    result = walked([(0, 130)], turns_s, speed_mps, course_m=25.0)
    assert result.walk_test.lengths == 4 and not result.doubts
    assert result.walk_test.distance_m == pytest.approx(120, abs=0.5)
    assert sum(result.walk_test.speed_by_minute_mps) * 60 == pytest.approx(result.walk_test.distance_m)


def test_a_course_that_the_sensor_contradicts_is_doubted():
    assert codes(walked([(0, 130)], [25, 50, 75, 100], course_m=10.0)) == ["course"]


def test_without_turns_the_distance_is_the_sensors_own_or_there_is_none():
    result = walked([(0, 130)], course_m=25.0)
    assert (result.walk_test.lengths, round(result.walk_test.distance_m)) == (None, 120)
    assert "No turn was seen" in result.warnings[0]
    result = walked([(0, 130)], speed_mps=None)
    assert result.walk_test is None and "--course" in result.warnings[0]


def test_many_strides_without_a_length_are_filled_in_and_doubted():
    result = walked([(0, 130)])
    strides = [replace(each, speed_mps=None) if each.start_s < 40 else each for each in result.strides]
    result = with_walk_test(replace(result, strides=strides), "2min", [Source({})])
    assert result.walk_test.distance_m == pytest.approx(120) and codes(result) == ["few_strides_measured"]


def test_a_doubt_about_the_speed_is_only_a_warning_once_lengths_are_counted():
    doubts = [Doubt("assumed_height", "Give the height."), Doubt("placement", "An arm.")]
    free, counted = (
        walked([(0, 130)], [25, 50], course_m=course_m, doubts=doubts) for course_m in (None, 25)
    )
    assert (codes(free), codes(counted)) == (["assumed_height", "placement"], ["placement"])
    assert "Give the height." in counted.warnings


def test_lost_time_is_no_rest_and_is_always_told():
    gap = walked([(0, 50), (54, 130)], gaps_s=[(50, 54)])
    assert "no data for 4 s" in gap.warnings[0] and not gap.doubts and not gap.walk_test.rests
    assert codes(walked([(0, 100)], duration_s=100)) == ["test_incomplete"]
    wrong_task = walked([(0, 125)], duration_s=125, task="6min")
    assert wrong_task.walk_test is None and "only 125 s" in wrong_task.warnings[0]


def test_the_synthetic_person_walks_the_lengths_that_are_counted():
    motion = Scene(task="2min", speed_mps=0.9, course_m=12).motion
    x_m = (motion.joints["left_hip"] + motion.joints["right_hip"])[::10, 0] / 2
    assert np.ptp(x_m) == pytest.approx(12, abs=0.2)
    source = Source({"imu": Track.of("imu", imu_signal(motion, "pelvis"))}, "lower-back", course_m=12)
    test = analyze_sources([source], None, Options("2min", 1.7)).walk_test
    assert test.distance_m == pytest.approx(np.abs(np.diff(x_m)).sum(), rel=0.03)


def test_counted_lengths_give_the_distance_of_real_two_minute_walks(data):
    errors = []
    for path in sorted(data.glob("back-stroke/*.ref.json"))[::10]:
        reference = json.loads(path.read_text())
        if 13 <= (reference["checks"]["path_reach_m"] or 0) <= 15:
            table = str(path).replace(".ref.json", ".csv.gz")
            test = ambula.analyze(table, "lower-back", "2min", course_m=14).walk_test
            errors.append(abs(test.speed_mps / reference["walking_bouts"][0]["speed_mps"] - 1))
    assert np.median(errors) <= 0.05


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"course_m": 30}, "A course is for the tasks"),
        ({"task": "2min", "course_m": 3000}, "course length of 3000"),
        ({"age_years": 1950}, "An age of 1950"),
        ({"sex": "7"}, "no sex '7'"),
        ({"side": "both"}, "no side 'both'"),
    ],
)
def test_impossible_details_are_refused(given, cause):
    with pytest.raises(ambula.InputError, match=cause):
        ambula.analyze(Path(__file__).parents[1] / "formats" / "version_1.ambula", **given)
