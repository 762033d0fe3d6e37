from dataclasses import replace

import numpy as np
import pytest

import ambula
from ambula import write_report
from ambula.analysis.clinical.tug.from_go import time_from_go
from ambula.analysis.clinical.walk_test import Walking, steady_strides, time_walk
from ambula.analysis.gait.bouts import find_bouts
from ambula.analysis.measurements import Measurements, Options, Stride
from ambula.pipeline import analyze_sources
from ambula.report.interpretation.answers import answers
from ambula.report.trend.visits import cautions, changes, in_order
from ambula.signals import Signal, Source, Track, concatenate
from ambula.sim.person import imu_signal, timed_up_and_go, walk, walk_to_line
from ambula.sim.radar import radar_signal


def worn(signal, placement="lower-back", side=None, **facts):
    return Source({"imu": Track.of("imu", signal)}, placement, side, **facts)


def timed(*sources, task="4m"):
    return analyze_sources(list(sources), None, Options(task, 1.70))


def back(speed_mps, distance_m):
    return imu_signal(walk_to_line(speed_mps, distance_m), "pelvis")


def in_turn(first, second):
    return concatenate([first, Signal(second.time_s + first.time_s[-1] + 0.01, second.columns)])


def true_s(motion):
    return motion.truth.contacts[-1].time_s - motion.truth.contacts[0].time_s


@pytest.mark.parametrize(("task", "distance_m"), [("4m", 4), ("10m", 10)])
@pytest.mark.parametrize("speed_mps", [0.4, 0.9, 1.3])
def test_the_speed_is_the_distance_over_the_true_time(task, distance_m, speed_mps):
    motion = walk_to_line(speed_mps, distance_m)
    toe_m = motion.joints["left_toe"][:, 0]
    assert toe_m[-1] - toe_m[0] == pytest.approx(distance_m, abs=0.01)

    result = timed(worn(imu_signal(motion, "pelvis")), task=task)
    assert result.walk_test.speed_mps == pytest.approx(distance_m / true_s(motion), abs=0.02)
    assert result.walk_test.plausible and not result.warnings
    assert abs(result.walk_test.steady_speed_mps - speed_mps) <= result.walk_test.steady_speed_error_mps
    assert result.to_dict()["walk_test"]["distance_m"] == distance_m


def test_two_feet_are_one_walker_and_one_foot_is_within_a_step():
    motion = walk_to_line(0.9, 4)
    left, right = (worn(imu_signal(motion, f"{side}_foot"), "foot", side) for side in ("left", "right"))
    assert timed(left, right).walk_test.total_s == pytest.approx(true_s(motion), abs=0.05)
    for result in (timed(left), timed(right)):
        assert result.walk_test.total_s == pytest.approx(true_s(motion), abs=0.65)
        assert "Only one leg" in result.warnings[0]


@pytest.mark.parametrize(
    ("speed_mps", "walked_m", "task"), [(0.9, 10, "4m"), (0.9, 6, "4m"), (0.9, 5, "10m"), (0.25, 8, "4m")]
)
def test_another_distance_is_called_out(speed_mps, walked_m, task):
    result = timed(worn(back(speed_mps, walked_m)), task=task)
    assert result.walk_test.plausible is False and "probably not" in result.warnings[0]
    assert result.doubts[0].code == "course"


def test_the_radars_say_that_they_miss_the_ends():
    echoes = radar_signal(walk_to_line(0.9, 4), 1000.0)
    result = timed(Source({"walker": Track.of("walker", echoes)}))
    assert result.walk_test.sensor_speed_mps == pytest.approx(0.9, abs=0.1)
    assert result.walk_test.plausible is False and "may be too high" in " ".join(result.warnings)
    assert result.walk_test.steady_speed_mps == pytest.approx(0.9, abs=0.1) and not result.doubts


def test_a_turn_is_called_out():
    result = timed(worn(imu_signal(timed_up_and_go(0.9), "pelvis")), task="10m")
    assert result.walk_test.plausible is False and "turned" in [doubt.code for doubt in result.doubts]


def test_the_walk_after_go_counts_and_otherwise_the_longest():
    to_the_start = back(0.9, 6)
    signal, go_s = in_turn(to_the_start, back(0.9, 4)), to_the_start.time_s[-1]
    assert timed(worn(signal, go_s=go_s)).walk_test.start_s > go_s
    unguided = timed(worn(signal))
    assert unguided.walk_test.end_s < go_s and "more than one walk" in " ".join(unguided.warnings)


def test_the_clock_runs_on_through_a_rest():
    result = timed(worn(in_turn(back(0.9, 5), back(0.9, 5)), go_s=0.0), task="10m")
    assert result.walk_test.total_s > 17 and result.walk_test.plausible
    assert "includes that rest" in result.warnings[0]


@pytest.mark.parametrize(("lost_s", "edge"), [((0, 4), "start"), ((9, 99), "end"), ((8, 18), "end")])
def test_a_walk_with_an_end_missing_gets_no_time(lost_s, edge):
    signal = back(0.9, 10)
    result = timed(worn(signal[(signal.time_s < lost_s[0]) | (signal.time_s > lost_s[1])]), task="10m")
    assert result.walk_test is None and f"lacks its {edge}" in result.warnings[0]


def even_walk(speeds_mps, error_mps):
    """Steps of half a second, with these speeds for its strides."""
    strides = [
        Stride(2 + step / 2, 3 + step / 2, None, speed, speed) for step, speed in enumerate(speeds_mps)
    ]
    measurements = Measurements(60, strides=strides)
    return Walking(find_bouts(measurements), strides, [], False, False, error_mps, [], 60)


def test_the_steady_speed_leaves_out_setting_off_and_slowing_down():
    walking = even_walk([0.4, 0.7, 1.0, 0.8, 1.2, 1.0, 0.6, 0.2], 0.1)
    assert [stride.speed_mps for stride in steady_strides(walking.strides)] == [1.0, 0.8, 1.2, 1.0]


def test_the_course_corrects_a_rough_sensor_and_barely_moves_a_good_one():
    # Twenty steps of 0.5 m, so 1 m/s, read 15 % low.
    rough, good = (time_walk(even_walk([0.85] * 18, error), 10, [], None).test for error in (0.17, 0.01))
    assert rough.steady_speed_mps == pytest.approx(1.0, abs=0.03) and rough.steady_speed_error_mps < 0.1
    assert good.steady_speed_mps == pytest.approx(0.85, abs=0.015)


def test_a_sensor_without_lengths_gets_the_timed_speed_and_no_band():
    result = timed(worn(imu_signal(walk_to_line(0.9, 10), "left_shank"), "shank"), task="10m")
    (answer,) = answers(result)
    assert result.walk_test.steady_speed_mps is None
    assert (answer.value, answer.tone, answer.scale) == (f"{result.walk_test.speed_mps:.2f}", "plain", None)


def test_a_tug_is_screened_on_the_time_from_go():
    signal = imu_signal(timed_up_and_go(1.1), "pelvis")
    unguided = timed(worn(signal), task="tug").tug
    assert unguided.from_go_s is None and not unguided.takes_12_s_or_more

    guided = timed(worn(signal, go_s=unguided.start_s - 1.5), task="tug")
    assert guided.tug.from_go_s == pytest.approx(unguided.total_s + 1.5) and guided.tugs == [guided.tug]
    assert guided.tug.takes_12_s_or_more and guided.tug.total_s == unguided.total_s and not guided.doubts

    assert time_from_go([unguided], unguided.start_s + 2) == ([unguided], [])
    assert time_from_go([unguided], unguided.start_s - 9)[1][0].code == "late_start"


def test_the_report_gives_a_band_only_to_a_plausible_test(tmp_path):
    def page(signal):
        write_report(replace(timed(worn(signal)), _sections=[]), tmp_path / "r.html")
        return (tmp_path / "r.html").read_text()

    good, doubtful, still = (
        page(back(0.9, 4)),
        page(back(0.9, 10)),
        page(imu_signal(walk(0.9, 0.5), "pelvis")),
    )
    assert (
        "4 m walk test report" in good
        and "Slow: under" in good
        and "steady speed" in good
        and "Timed speed" in good
    )
    assert "probably not 4 m" in doubtful and "Slow" not in doubtful
    assert "No complete test was found" in still


def test_the_trend_compares_a_test_only_with_the_same_test():
    walks = [(0.6, 4, "4m"), (1.3, 10, "10m"), (1.3, 4, None), (0.9, 10, "4m"), (0.9, 4, "4m")]
    visits = in_order([("", timed(worn(back(speed, metres)), task=task)) for speed, metres, task in walks])
    assert [visit.activity for visit in visits] == ["4m", "10m", "walk", "4m", "4m"]
    recent, _ = changes(visits[-1], visits)
    assert recent.since.number == 1 and recent.speed_mps == pytest.approx(0.86 - 0.57, abs=0.02)
    assert any("No figures are given for visit 4" in caution for caution in cautions(visits))


def test_real_walks_there_and_back_are_never_taken_for_10_m(data):
    tests = [
        ambula.analyze(path, task="10m").walk_test for path in sorted(data.glob("back-healthy/*_t1.csv.gz"))
    ]
    assert {test.plausible for test in tests if test} == {False}
    assert np.median([test.sensor_distance_m for test in tests if test]) == pytest.approx(20, abs=2)
