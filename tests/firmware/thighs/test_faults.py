from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from ambula.sim.chips.resonators import Coils
from ambula_node.nodes.thighs import SEND_SWEEP
from ambula_node.s11.pairs import assign
from tests.firmware.thighs.test_node import held_at
from tools.validation.support.thighs_bench import track_through

TIME_S = np.arange(0, 2.3, 0.01)
# Standing, and then steps of half a second.
ANGLE_DEG = 38 * np.sin(2 * np.pi * np.maximum(TIME_S - 0.3, 0))


@cache
def last_step_hz(at_s=0.0, **fault):
    splits = track_through(Coils(), TIME_S, ANGLE_DEG, [(at_s, Coils(**fault))])
    seen_s = np.arange(1.7, 2.25, 0.02)
    return np.array([np.interp(seen_s, splits.time_s, np.nan_to_num(hz)) for hz in splits.columns.values()])


@pytest.mark.parametrize(
    ("at_s", "fault"),
    [
        (0.0, {"stray_hz": 27.3e6}),
        (0.55, {"stray_hz": 28.7e6}),
        (0.55, {"stray_hz": 31e6}),
        (0.55, {"stray_hz": 32.5e6}),
        (0.1, {"stray_hz": 34e6}),
        (0.0, {"stray_hz": 36.5e6}),
        (0.1, {"detuning": -0.048}),
        (0.75, {"detuning": 0.052}),
        (0.1, {"upper_detuning": 0.04}),
    ],
)
def test_the_tracker_recovers_within_two_steps(at_s, fault):
    errors_hz = np.abs(last_step_hz(at_s, **fault) - last_step_hz())
    # Detuning changes the splits in proportion, and moves the moment at which the lower pair merges.
    assert (np.percentile(errors_hz, 85, axis=1) < 0.45e6).all()


def test_sudden_detuning_that_puts_an_outer_dip_out_of_the_band_gives_no_wrong_split():
    bench = held_at(0)
    bench.run(0.1)
    bench.rig.coils = Coils(upper_detuning=0.04)
    upper_hz = bench.run(0.7).splits.columns["upper_split_hz"]
    assert np.isfinite(upper_hz[-10:]).all()
    assert upper_hz[np.isfinite(upper_hz)] == pytest.approx(6.35e6, abs=0.1e6)


def test_a_dip_that_drifts_out_of_the_band_follows_the_other_pair():
    changes = [(0.04 * i, Coils(detuning=0.012 + 0.001 * i)) for i in range(1, 46)]
    lower_hz = track_through(Coils(), TIME_S, 0 * TIME_S, changes).columns["lower_split_hz"]
    assert lower_hz[-10:] == pytest.approx(0.955 * lower_hz[0], abs=0.15e6)


def test_a_sweep_for_the_host_still_shows_the_stray():
    bench = held_at(10, replace(Coils(), stray_hz=34e6))
    assert bench.node.control(SEND_SWEEP)
    assert len(bench.node._finder.find(bench.node._levels)) == 5


@pytest.mark.parametrize(
    ("dips_khz", "lower", "upper"),
    [
        ([28750, 32500, 38500, 43000], (28750, 28750), (38500, 43000)),
        ([26100, 32200, 34000, 37600, 41000, 44200], (26100, 32200), (37600, 44200)),
        ([27150, 33500, 39100], (27150, 33500), (39100, pytest.approx(46150, abs=150))),
    ],
    ids=["a stray beside a merged pair", "two strays", "detuned out of the band"],
)
def test_strays_are_left_over(dips_khz, lower, upper):
    assert assign(dips_khz, (28_680, 40_590)) == [lower, upper]
