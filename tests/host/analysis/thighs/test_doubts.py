import numpy as np
import pytest

import ambula
from ambula.analysis.measurements import Options
from ambula.analysis.sensors.thighs.calibration import fit_wearer
from ambula.analysis.sensors.thighs.splits import Splits
from ambula.formats.calibration import wrap_calibration
from ambula.pipeline import analyze_source
from ambula.signals import Signal, Source, Track
from tests.host.analysis.thighs.ideal import TIME_S, splits_hz, walking_deg

WALK_HZ = splits_hz(walking_deg(standing_s=1.5))


def analyze(values_hz, wearer=None, **options):
    signal = Signal(TIME_S, dict(zip(("upper_split_hz", "lower_split_hz"), values_hz, strict=True)))
    calibration = wearer and wrap_calibration("thighs", wearer.to_values())
    source = Source({"thighs": Track.of("thighs", signal)}, "thighs", calibration=calibration)
    return analyze_source(source, None, Options(**{"hip_height_m": 0.85} | options))


def codes(result):
    return [doubt.code for doubt in result.doubts]


def spoilt(pair, change, from_s=4.0):
    values_hz = WALK_HZ.copy()
    values_hz[pair] = np.where(from_s <= TIME_S, change(values_hz[pair]), values_hz[pair])
    return values_hz


@pytest.mark.parametrize("scale", [0.6, 1.0, 1.5])
@pytest.mark.parametrize(("peak_deg", "lean_deg"), [(10, 0), (24, 6), (35, -6), (60, 0)])
def test_sound_walks_are_not_doubted(scale, peak_deg, lean_deg):
    assert analyze(splits_hz(walking_deg(peak_deg) + lean_deg, scale)).doubts == []


@pytest.mark.parametrize("from_s", [0, 4])
@pytest.mark.parametrize(
    ("pair", "change"),
    [
        (1, lambda hz: np.where(np.isnan(hz), 3.75e6, np.nan)),
        (1, lambda hz: 0 * np.nan_to_num(hz) + 8.9e6),
        (0, lambda hz: hz + 4e6),
        (0, lambda hz: 4.1e6 + 0.44 * hz),
    ],
    ids=["a stray for the merged twin", "lower stuck", "upper centre stale", "upper outer dip stuck"],
)
def test_a_node_on_a_wrong_dip_is_doubted(pair, change, from_s):
    assert "pairs_disagree" in codes(analyze(spoilt(pair, change, from_s)))


def test_the_upper_pair_carries_on_where_the_lower_is_wrong():
    result = analyze(spoilt(1, lambda hz: np.where(np.isnan(hz), 3.75e6, np.nan)))
    assert result.summary.speed_mps == pytest.approx(analyze(WALK_HZ).summary.speed_mps, abs=0.05)


@pytest.mark.parametrize(("pair", "from_s"), [(0, 0), (1, 0), (0, 6)])
def test_a_lost_pair_is_doubted(pair, from_s):
    assert codes(analyze(spoilt(pair, lambda hz: hz * np.nan, from_s))) == ["dips_lost"]


def test_a_hesitation_within_a_swing_is_no_crossing():
    angle_deg = walking_deg(step_s=1.2)
    hesitant_deg = angle_deg * (1 - 0.33 * np.sin(np.pi * TIME_S / 1.2) ** 20)
    assert len(analyze(splits_hz(hesitant_deg)).contacts) == len(analyze(splits_hz(angle_deg)).contacts)


def test_a_freeze_is_doubted():
    assert "frozen" in codes(analyze(np.where(TIME_S > 6.1, WALK_HZ[:, [305]], WALK_HZ)))


def test_a_calibration_needs_a_sound_walk_and_is_doubted_where_it_does_not_fit():
    faulty, sound = Splits(TIME_S, *spoilt(0, lambda hz: hz + 4e6)), Splits(TIME_S, *WALK_HZ)
    with pytest.raises(ambula.InputError, match="disagree"):
        fit_wearer(faulty, faulty, 8)
    wearer = fit_wearer(sound, sound, 8)
    assert analyze(WALK_HZ, wearer).doubts == []
    assert codes(analyze(1.2 * WALK_HZ, wearer)) == ["calibration"]


def test_the_interval_narrows_with_what_is_known_of_the_wearer():
    sound = Splits(TIME_S, *WALK_HZ)
    results = [
        analyze(WALK_HZ, hip_height_m=None),
        analyze(WALK_HZ, hip_height_m=None, height_m=1.7),
        analyze(WALK_HZ),
        analyze(WALK_HZ, fit_wearer(sound, sound, 8), hip_height_m=None),
    ]
    shares = [result.summary.speed_error_mps / result.summary.speed_mps for result in results]
    assert 0.25 > shares[0] > shares[1] > shares[2] > shares[3] > 0.05


def test_the_leg_gap_is_estimated_from_two_crossings_too():
    angle_deg = walking_deg(standing_s=5)
    usual, wide = analyze(splits_hz(angle_deg)), analyze(splits_hz(angle_deg * 0.75 ** (1 / 3), 0.75))
    assert wide.summary.speed_mps == pytest.approx(usual.summary.speed_mps, abs=0.05)
