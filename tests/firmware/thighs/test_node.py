import numpy as np
import pytest

from ambula.analysis.sensors.thighs.wearer import Wearer
from ambula.sim.chips.resonators import Circuit, Coils
from ambula.sim.flash import PowerCut
from ambula.sim.micropython.ulab import ulab_module
from ambula_node.nodes.thighs import SEND_SWEEP, TAKE_BASELINE
from ambula_node.s11 import baseline
from ambula_node.s11.dips import DipFinder
from ambula_node.s11.sweeper import empty_levels
from tools.validation.support.thighs_bench import Bench, track
from tools.validation.thighs import angle_errors_deg, load_captures, rms

TIME_S = np.arange(0, 1.6, 0.01)
# 560 degrees a second as the legs cross, which is as fast as people walk.
BRISK_DEG = 60 * np.sin(9.3 * TIME_S)


def held_at(angle_deg, coils=None):
    bench = Bench(coils or Coils(), np.array([0.0, 9.0]), np.full(2, float(angle_deg)))
    bench.start()
    return bench


@pytest.mark.parametrize("quality", [40, 70, 140])
def test_a_brisk_walk_is_tracked_within_a_degree_from_48_points(quality):
    tracked = track(Coils(quality=quality), TIME_S, BRISK_DEG)
    assert tracked.splits.rate_hz == pytest.approx(50)
    assert tracked.points.max() <= 48
    assert tracked.lost_rows == 0
    assert tracked.awake_share < 0.25
    assert rms([angle_errors_deg(tracked.splits, TIME_S, BRISK_DEG, Wearer())]) < 1

    size_deg = np.abs(np.interp(tracked.splits.time_s, TIME_S, BRISK_DEG))
    is_merged = np.isnan(tracked.splits.columns["lower_split_hz"])
    assert is_merged[size_deg > 26].all()
    assert not is_merged[size_deg < 21].any()
    assert np.isfinite(tracked.splits.columns["upper_split_hz"]).all()


def test_real_motion_is_tracked_within_a_degree(data):
    for capture in load_captures(data / "kinematics", "*4001_C[15]_01"):
        tracked = track(Coils(), capture.time_s, capture.angle_deg)
        assert tracked.points.max() <= 48
        assert rms([angle_errors_deg(tracked.splits, capture.time_s, capture.angle_deg, Wearer())]) < 1


@pytest.mark.parametrize("angle_deg", [0, -7, 15])
def test_a_full_sweep_finds_the_four_dips_between_its_points(angle_deg):
    coils, fine_hz = Coils(), np.arange(25e6, 46e6, 10e3)
    circuit = Circuit(coils, *coils.couplings(np.array([angle_deg]))[0])
    size = np.abs([circuit.reflection(hz) for hz in fine_hz])
    true_khz = fine_hz[1:-1][(size[1:-1] < size[:-2]) & (size[1:-1] < size[2:])] / 1e3
    levels = held_at(angle_deg).node._levels
    assert DipFinder(ulab_module().numpy).find(levels) == pytest.approx(true_khz, abs=30)


def test_lost_dips_are_missing_and_then_found_afresh():
    bench = held_at(10)
    feed, bench.rig.feed = bench.rig.feed, None
    away = bench.run(1.5)
    assert np.isnan(away.splits.stack(away.splits.columns)).all()
    assert 1 <= np.sum(away.points > 48) <= 2

    bench.rig.feed, bench.rig.coils = feed, Coils(detuning=0.04)
    back = bench.run(2.7).splits
    assert back.columns["lower_split_hz"][-5:] == pytest.approx(3.6e6, abs=0.1e6)


def test_sudden_detuning_gives_no_wrong_split():
    bench = held_at(10)
    bench.run(0.1)
    bench.rig.coils = Coils(detuning=0.035)
    lower_hz = bench.run(0.6).splits.columns["lower_split_hz"]
    assert np.isfinite(lower_hz[-10:]).all()
    assert lower_hz[np.isfinite(lower_hz)] == pytest.approx(3.6e6, abs=0.1e6)


def test_close_legs_push_dips_out_of_the_band_but_still_give_splits():
    tracked = track(Coils(gap_m=0.06), TIME_S, np.interp(TIME_S, (0.3, 0.6, 0.9), (0, 30, 0)))
    assert tracked.splits.columns["lower_split_hz"][[0, -1]] == pytest.approx(8.9e6, abs=0.3e6)
    assert tracked.splits.columns["upper_split_hz"][-1] == pytest.approx(9.6e6, abs=0.4e6)


def test_rows_missed_in_a_stall_are_counted_and_the_rest_keep_their_times():
    bench = held_at(0)
    before = bench.run(0.2).splits.time_s
    bench.board.stall(0.107)
    after = bench.run(0.5)
    assert after.lost_rows == 5
    assert after.splits.time_s[0] - before[-1] == pytest.approx(6 * 0.02, abs=0.002)


def test_a_baseline_is_stored_and_flattens_the_sweep():
    bench = Bench(Coils(), TIME_S, 0 * TIME_S)
    bench.rig.feed = None
    bench.board.flash.files.clear()
    bench.start()
    assert bench.node.describe()["has_baseline"] is False
    assert bench.node.control(SEND_SWEEP)
    assert np.ptp(bench.node._levels) > 40

    assert bench.node.control(TAKE_BASELINE)
    assert not bench.node.control(b"?")
    bench.start()
    assert bench.node.describe()["has_baseline"] is True
    assert np.abs(bench.node._levels).max() < 14


def test_a_baseline_is_refused_while_the_sensor_is_worn():
    bench = held_at(0)
    stored = dict(bench.board.flash.files)
    with pytest.raises(OSError, match="sees a resonator"):
        bench.node.control(TAKE_BASELINE)
    assert bench.board.flash.files == stored


@pytest.mark.parametrize("write", [1, 2])
def test_a_power_cut_keeps_the_old_baseline(write):
    flash = held_at(0).board.flash
    old = baseline.load_baseline(flash)
    flash.cut_at_write = flash.writes + write
    with pytest.raises(PowerCut):
        baseline.store_baseline(flash, empty_levels())
    assert baseline.load_baseline(flash) == old
    baseline.store_baseline(flash, empty_levels())
    assert baseline.load_baseline(flash) == empty_levels()


@pytest.mark.parametrize("spoil", [lambda stored: stored[:-1], lambda stored: b"\x02" + stored[1:]])
def test_a_short_baseline_or_one_of_another_version_is_not_used(spoil):
    flash = held_at(0).board.flash
    flash.files[baseline.NAME] = spoil(flash.files[baseline.NAME])
    assert baseline.load_baseline(flash) is None
