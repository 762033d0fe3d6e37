import numpy as np
import pytest

import ambula
from ambula.analysis.gait.bout_lengths import by_length
from ambula.analysis.gait.bouts import Bout
from ambula.analysis.imu import Stretch
from ambula.analysis.sensors.lower_back.regularity import measure_regularity
from ambula.analysis.sensors.lower_back.toe_offs import find_toe_offs_s
from ambula.analysis.sensors.lower_back.trunk import Trunk
from ambula.sim.person import imu_signal, walk

TIME_S = np.arange(0, 12, 0.01)
STARTS_S = np.array([1.0, 2.23, 5.5])


def harmonics(amplitudes):
    """Of a stride of 1.25 s."""
    return sum(
        size * np.sin(2 * np.pi * number * TIME_S / 1.25 + number) for number, size in amplitudes.items()
    )


def trunk(upward, forward, leftward):
    still = np.zeros_like(upward)
    return Trunk(Stretch(TIME_S, 100.0, None, None), None, upward, forward, leftward, still, still, still)


def test_regularity_and_harmonic_ratios_are_those_of_the_known_harmonics():
    walking = trunk(harmonics({1: 1, 2: 2}), harmonics({2: 1, 3: 0.5, 12: 0.5}), harmonics({1: 2, 4: 0.5}))
    measured = measure_regularity(walking, STARTS_S, STARTS_S + 1.25)
    expected = {
        "step_regularity": (2**2 - 1) / (2**2 + 1),
        "stride_regularity": 1,
        "harmonic_ratio_vertical": 2,
        "harmonic_ratio_forward": 3,
        "harmonic_ratio_sideways": 4,
    }
    assert measured == {name: pytest.approx(np.full(3, value), rel=0.03) for name, value in expected.items()}


def test_noise_is_irregular_and_a_flat_signal_gives_nothing():
    noise, flat = np.random.default_rng(0).normal(size=len(TIME_S)), np.zeros(len(TIME_S))
    assert (
        abs(
            measure_regularity(trunk(noise, noise, noise), STARTS_S, STARTS_S + 1.25)[
                "stride_regularity"
            ].mean()
        )
        < 0.2
    )
    assert np.isnan(
        list(measure_regularity(trunk(flat, flat, flat), STARTS_S, STARTS_S + 1.25).values())
    ).all()


def test_a_toe_off_is_a_trough_and_never_the_edge_of_the_search():
    dip = -np.exp(-(((TIME_S - 1.17) / 0.05) ** 2)) + np.maximum(TIME_S - 2, 0)
    found_s = find_toe_offs_s(trunk(None, dip, None), np.array([1.0, 5.0]), np.array([0.6, 0.6]))
    assert found_s == pytest.approx([1.17, np.nan], abs=0.005, nan_ok=True)


@pytest.mark.parametrize("speed_mps", [1.1, 0.5])
def test_each_foot_leaves_once_a_stride_and_only_a_brisk_walk_has_phases(speed_mps):
    motion = walk(speed_mps, 25)
    signal = imu_signal(motion, "pelvis")
    result = ambula.analyze({"time_s": signal.time_s} | signal.columns, height_m=1.7)
    found, true = (
        [each for each in them.toe_offs if 8 < each.time_s < 18] for them in (result, motion.truth)
    )
    assert abs(len(found) - len(true)) <= 1
    for toe_off in found:
        nearest = min(motion.truth.toe_offs, key=lambda each: abs(each.time_s - toe_off.time_s))
        assert toe_off.side == nearest.side and toe_off.time_s == pytest.approx(nearest.time_s, abs=0.15)
    assert result.details["stride_regularity"] > 0.9
    assert (result.details["double_support_pct"] is None) == (speed_mps < 0.8)


def test_a_bout_must_be_longer_than_its_class():
    bouts = [
        Bout(0, end_s, mps, None, None, 0)
        for end_s, mps in ((10, 0.3), (30, 0.5), (60, 0.8), (61, 1.0), (99, None))
    ]
    assert by_length(bouts) == (5, 4, 3, 2, 0.5, pytest.approx(0.9))
    assert by_length([]) == (0, 0, 0, 0, None, None)
