import json

import numpy as np
import pytest

from ambula import InputError
from ambula.analysis.sensors import foot
from ambula.placements import ACC, GYR
from ambula.signals import Signal, concatenate
from ambula.sim.person import imu_signal, walk
from tests.host.analysis.foot.walks import changed, lengths_m, stepped, walked, warns
from tools.validation.foot import Score, analyze_signal
from tools.validation.support.sensor_variants import remounted, resampled, without_gyroscope


@pytest.mark.parametrize("segment", ["left_foot", "right_foot"])
@pytest.mark.parametrize("speed_mps", [0.2, 0.5, 1.0, 1.7])
def test_strides_at_any_pace_on_either_foot_mounted_askew(speed_mps, segment):
    signal, truth = walked(speed_mps, segment)
    result = analyze_signal(remounted(signal))
    score = Score().add(result, truth)
    assert score.heel_strikes.f1 == score.toe_offs.f1 == 1
    assert len(score.length_errors_cm) == score.strides
    assert np.abs(score.length_errors_cm).mean() < 2
    assert result.summary.steps == 2 * len(truth["heel_strike_s"])
    assert result.turns == []


def test_foot_angles_are_those_of_the_sole():
    motion = walk(1.1, 12)
    details = analyze_signal(remounted(imu_signal(motion, "left_foot"))).details
    pitch_deg = np.degrees(np.arcsin(motion.pose("left_foot").rotation[:, 2, 0]))
    for event in ("toe_off", "heel_strike"):
        true_deg = np.interp([step[f"{event}_s"] for step in details["steps"]], motion.time_s, pitch_deg)
        assert details[f"{event}_angle_deg"] == pytest.approx(np.median(true_deg), abs=1.5)


def test_no_still_moment_is_needed_even_with_a_biased_gyroscope():
    signal, truth = walked(1.0)
    result = analyze_signal(changed(signal.between(5.2, 15.3), GYR, lambda values: values + 4))
    assert len(result.strides) >= 6
    assert np.mean(lengths_m(result)) == pytest.approx(
        np.median([s["length_m"] for s in truth["strides"]]), abs=0.03
    )


@pytest.mark.parametrize("pitch_deg", [0, 4])
def test_a_shuffle_that_hardly_lifts_the_heel(pitch_deg):
    result = analyze_signal(stepped([(0.25, 0, 0)] * 8, pitch_deg))
    assert lengths_m(result) == pytest.approx([0.25] * 7, abs=0.02)


def test_tapping_the_foot_is_not_walking():
    assert analyze_signal(stepped([(0, 0, 0)] * 8)).contacts == []


def test_a_pause_is_in_no_stride():
    assert analyze_signal(stepped([(0.8, 0, 0)] * 4, rest_s=4)).strides == []


@pytest.mark.parametrize("rise_m", [0.32, -0.32])
def test_stairs_give_no_speed_but_the_corridor_does(rise_m):
    result = analyze_signal(stepped([(1.0, 0, 0)] * 7 + [(0.6, rise_m, 0)] * 5))
    assert lengths_m(result) == pytest.approx([1.0] * 3 + [None] * 8, abs=0.02)
    assert [flight["rise_m"] for flight in result.details["stairs"]] == pytest.approx([5 * rise_m], abs=0.05)
    assert warns(result, "stairs")


def test_a_ramp_is_not_stairs():
    assert lengths_m(analyze_signal(stepped([(1.3, 0.11, 0)] * 5))) == pytest.approx([1.3] * 4, abs=0.02)


@pytest.mark.parametrize("sign", [1, -1])
def test_a_square_has_four_turns_and_closes(sign):
    side = [(1.0, 0, 0), (1.0, 0, 0), (0.5, 0, sign * 45), (0.5, 0, sign * 45)]
    result = analyze_signal(remounted(stepped(side * 4)))
    assert [turn.angle_deg for turn in result.turns] == pytest.approx([sign * 90] * 4, abs=2)
    assert result.details["distance_m"] == pytest.approx(12, abs=0.15)
    assert result.details["end_to_start_m"] < 0.06


@pytest.mark.parametrize("placement", ["shank", "foot"])
@pytest.mark.parametrize("speed_mps", [0.3, 1.2])
def test_a_shank_gives_phases_and_no_length(speed_mps, placement):
    signal, truth = walked(speed_mps, "left_shank")
    result = analyze_signal(signal, placement)
    assert Score().add(result, truth).heel_strikes.f1 > 0.9
    assert set(lengths_m(result)) == {None}
    assert result.details["worn_on"] == "shank"
    assert result.details["phase_table"]["swing_s"] > 0.3
    assert warns(result, "shank")


def test_no_stride_spans_a_gap_and_a_short_one_costs_one_length():
    signal, truth = walked(1.0)
    in_swing_s = truth["toe_off_s"][3] + 0.1
    kept = (np.abs(signal.time_s - in_swing_s) > 0.05) & (np.abs(signal.time_s - 13.3) > 1)
    result = analyze_signal(signal[kept])
    assert [stride.start_s < in_swing_s < stride.end_s for stride in result.strides] == [
        length_m is None for length_m in lengths_m(result)
    ]
    assert not any(stride.start_s < 13 < stride.end_s for stride in result.strides)
    assert result.details["distance_m"] is None
    assert warns(result, "no length for 1 of")


def test_a_range_that_is_too_narrow_gives_no_speed():
    result = analyze_signal(changed(walked(1.7)[0], GYR, lambda values: values.clip(-250, 250)))
    assert result.strides
    assert result.summary.speed_mps is None
    assert warns(result, "clipped")


def test_without_a_gyroscope_there_are_heel_strikes_alone():
    signal, truth = walked(1.0)
    result = analyze_signal(without_gyroscope(signal))
    assert len(result.contacts) == len(truth["heel_strike_s"])
    assert (result.toe_offs, result.summary.speed_mps) == ([], None)
    assert warns(result, "no gyroscope")
    assert [doubt.code for doubt in result.doubts] == ["no_gyroscope"]


@pytest.mark.parametrize(("rate_hz", "codes"), [(100, []), (50, []), (30, ["low_sample_rate"])])
def test_the_interval_holds_the_true_speed_and_a_low_rate_is_doubted(rate_hz, codes):
    result = analyze_signal(resampled(stepped([(1.12, 0, 0)] * 8), rate_hz))
    assert abs(result.summary.speed_mps - 0.8) <= result.summary.speed_error_mps <= 0.1
    assert [doubt.code for doubt in result.doubts] == codes


def test_stairs_are_an_activity_and_stay_out_of_the_cadence_as_of_the_speed():
    level, stairs = stepped([(1.12, 0, 0)] * 8), stepped([(0.55, 0.34, 0)] * 8, swing_s=1.2, rest_s=1.0)
    result = analyze_signal(
        concatenate([level, Signal(stairs.time_s + level.time_s[-1] + 0.01, stairs.columns)])
    )
    summary = result.summary
    assert [activity.kind for activity in result.activities] == ["stairs"] and not result.doubts
    assert summary.speed_mps == pytest.approx(summary.stride_length_m * summary.cadence_spm / 120, abs=0.005)


def test_strides_too_short_for_walking_are_doubted():
    assert [doubt.code for doubt in analyze_signal(stepped([(0.1, 0, 0)] * 8)).doubts] == ["placement"]


def test_a_slow_sample_rate_is_refused():
    with pytest.raises(InputError, match="10 Hz is too slow"):
        analyze_signal(resampled(walked(1.0)[0], 10))


def test_windows_change_nothing(monkeypatch):
    signal, _ = walked(1.0, seconds=60)
    whole = analyze_signal(signal)
    monkeypatch.setattr(foot, "_WINDOW_S", 13.0)
    pieces = analyze_signal(signal)
    assert lengths_m(pieces) == pytest.approx(lengths_m(whole), abs=0.002)
    assert pieces.details["end_to_start_m"] == pytest.approx(whole.details["end_to_start_m"], abs=0.05)


@pytest.mark.parametrize("value", [0, 1, np.nan])
@pytest.mark.parametrize("rows", [1, 2, 30, 500])
def test_tiny_and_constant_input_has_no_steps(rows, value):
    signal = Signal(np.arange(rows) / 100, {name: np.full(rows, float(value)) for name in ACC + GYR})
    result = analyze_signal(signal).to_dict()
    assert result["contacts"] == []
    assert set(result["details"]["phase_table"].values()) == {None}
    json.dumps(result, allow_nan=False)
