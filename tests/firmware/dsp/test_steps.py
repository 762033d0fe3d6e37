import json
from array import array
from functools import cache
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from ambula.placements import ACC
from ambula.signals import Signal
from ambula.sim.person import imu_signal, walk
from ambula_node.dsp.steps import StepDetector
from ambula_node.dsp.steps_filter import IntegerFilter
from ambula_node.dsp.steps_ulab import UlabFilter
from tests.runtimes import run_wasm
from tools.validation.node_step_detector import is_left_out, is_slow
from tools.validation.steps import score_steps
from tools.validation.support.node_steps import chip_rows, node_steps
from tools.validation.support.scoring import EventScore, load_trials
from tools.validation.support.sensor_variants import remounted, uncalibrated


@cache
def walking(speed_mps):
    motion = walk(speed_mps, 25, 1.7)
    signal = imu_signal(motion, "pelvis", Rotation.identity())
    return signal, [contact.time_s for contact in motion.truth.contacts]


def upward(acc_mps2):
    """A sensor at 100 Hz that feels this on top of gravity."""
    zero = np.zeros(len(acc_mps2))
    return Signal(np.arange(len(zero)) / 100, dict(zip(ACC, (zero, zero, 9.81 + acc_mps2), strict=True)))


def rough_rows():
    """A walk, then the extremes of the range, then violent noise."""
    random = np.random.default_rng(0)
    extremes = np.repeat(random.choice([-32768, 0, 32767], (40, 6)), 12, axis=0)
    noise = np.repeat(random.integers(-3000, 3000, (300, 6)), 7, axis=0)
    return np.vstack([chip_rows(uncalibrated(remounted(walking(1.0)[0]))), extremes, noise]).astype("<i2")


@pytest.mark.parametrize("rate_hz", [100, 104])
@pytest.mark.parametrize("speed_mps", [0.3, 0.6, 1.0, 1.7])
def test_steps_are_found_on_time_at_any_speed(speed_mps, rate_hz):
    signal, true_s = walking(speed_mps)
    score = EventScore(0.25)
    score.add(node_steps(uncalibrated(remounted(signal)), rate_hz).time_s.tolist(), true_s)
    assert score.f1 > 0.92
    assert score.timing_ms < 100


def test_standing_with_sway_and_noise_gives_no_steps():
    time_s = np.arange(6000) / 100
    sway = 0.05 * np.sin(2 * np.pi * 0.3 * time_s) + np.random.default_rng(0).normal(0, 0.05, len(time_s))
    assert len(node_steps(upward(sway))) == 0


@pytest.mark.parametrize(("bumps", "steps"), [(1, 0), (2, 0), (3, 3), (4, 4)])
def test_only_three_peaks_or_more_in_a_row_are_steps(bumps, steps):
    run = np.concatenate([np.zeros(400), *[2 * np.hanning(60)] * bumps, np.zeros(100)])
    assert len(node_steps(upward(np.tile(run, 3)))) == 3 * steps


def steps_in_blocks(rows, block_rows):
    values, detector, found = array("h", rows.tobytes()), StepDetector(IntegerFilter()), []
    for first in range(0, len(rows), block_rows):
        count = min(block_rows, len(rows) - first)
        for i in range(detector.feed(values, 6 * first, count)):
            found.append([first + count - 1 - detector.ages_rows[i], detector.swings[i]])
    return found


def test_the_steps_do_not_depend_on_how_the_rows_arrive():
    one_by_one, *others = (steps_in_blocks(rough_rows(), block_rows) for block_rows in (1, 10, 33, 65))
    assert len(one_by_one) > 60 and (np.diff(np.array(one_by_one)[:, 0]) > 15).all()
    assert all(other == one_by_one for other in others)


def test_real_ulab_finds_the_same_steps_and_the_integers_allocate_nothing():
    script = """
import micropython
from array import array
from ulab import numpy
from ambula_node.dsp.steps import StepDetector
from ambula_node.dsp.steps_filter import IntegerFilter
from ambula_node.dsp.steps_ulab import UlabFilter

values = array("h", open("rows", "rb").read())

def find(step_filter, locked):
    detector, found, first, rows = StepDetector(step_filter), [], 0, 0
    while first < len(values) // 6:
        rows = min((rows + 17) % 66, len(values) // 6 - first)
        if locked:
            micropython.heap_lock()
        count = detector.feed(values, 6 * first, rows)
        if locked:
            micropython.heap_unlock()
        first += rows
        found += [[first - 1 - detector.ages_rows[i], detector.swings[i]] for i in range(count)]
    return found

print([find(IntegerFilter(), True), find(UlabFilter(numpy), False)])
"""
    rows = rough_rows()
    in_integers, on_ulab = json.loads(run_wasm(script, {"rows": rows.tobytes()}))
    assert in_integers == on_ulab == steps_in_blocks(rows, 10)


def test_the_ulab_filter_is_exact_in_a_boards_short_floats():
    """The 32-bit MicroPython's floats are doubles, so numpy's single precision stands in for a board's."""
    single = SimpleNamespace(
        **{name: getattr(np, name) for name in ("int16", "frombuffer", "convolve", "dot")}
    )
    single.floor, single.minimum = np.floor, np.minimum
    single.zeros, single.array = lambda n: np.zeros(n, np.float32), lambda v: np.array(v, np.float32)
    values, filters = array("h", rough_rows().tobytes()), (IntegerFilter(), UlabFilter(single))
    levels = array("i", [0] * 34), array("i", [0] * 34)
    for index in range(0, len(values) - 6 * 65, 6 * 65):
        assert len({f.smooth(values, index, 65, out) for f, out in zip(filters, levels, strict=True)}) == 1
        assert levels[0] == levels[1]
        # CircuitPython's float objects keep 22 bits.
        assert max(map(abs, levels[0])) < 1 << 22


@pytest.mark.parametrize(
    ("folder", "least_f1"), [("back-healthy", 0.92), ("back-daily", 0.8), ("back-impaired", 0.75)]
)
def test_real_walks_any_way_up(data, folder, least_f1):
    walks = load_trials(data / folder, "*_t[14]" if folder == "back-healthy" else "*")
    assert score_steps(walks, lambda signal: node_steps(remounted(signal), 104)).f1 >= least_f1


def test_a_jolt_marks_a_step_that_hardly_lifts_the_trunk():
    """As on the weak side of a slow limp: every second step only brakes the trunk."""
    step = np.append(np.hanning(40), np.zeros(50))
    signal = upward(np.pad(np.tile(np.append(1.2 * step, 0.1 * step), 8), 100))
    signal.columns[ACC[0]] = np.pad(np.tile(np.pad(2.5 * np.hanning(16), (102, 62)), 8), 100)
    assert np.diff(node_steps(signal).time_s) == pytest.approx([0.9] * 15, abs=0.06)


@pytest.mark.parametrize("swing_mps2", [0.6, 3.0])
def test_the_swing_is_the_lift_from_trough_to_peak_whatever_the_jerk(swing_mps2):
    time_s = np.arange(1200) / 100
    signal = upward(swing_mps2 / 2 * np.sin(2 * np.pi * time_s))
    signal.columns[ACC[0]] = 0.4 * np.sin(2 * np.pi * 6.25 * time_s) * (np.sin(2 * np.pi * time_s) > 0.5)
    # The smoothing passes 85 % of one step a second.
    swings_mps2 = node_steps(signal).columns["step_swing_mps2"][1:]
    assert swings_mps2 == pytest.approx([0.85 * swing_mps2] * 10, rel=0.08)


def test_slow_walkers_after_stroke_who_were_left_out(data):
    trials = [each for each in load_trials(data / "back-stroke") if is_left_out(each) and is_slow(each)]
    assert score_steps([each for each in trials if each.reference["contacts_usable"]]).f1 > 0.91
