from functools import cache

import numpy as np
import pytest
from scipy.io import wavfile
from scipy.signal import decimate, resample_poly

import ambula
from ambula.analysis.report_sections import Plot
from ambula.analysis.sensors.walker.baseband import correct_iq_imbalance, remove_baseline
from ambula.placements import PLACEMENTS, TABLES
from ambula.signals import Signal, concatenate
from ambula.sim.person import walk
from ambula.sim.radar import Rollator, radar_signal
from tools.validation.support.captured_strides import CapturedStride, Style
from tools.validation.support.scoring import load_trials, match
from tools.validation.walker import PATTERNS, analyze_signal, one_radar

NAMES = TABLES["walker"]


@cache
def walked(speed_mps=0.7, seconds=14, asymmetry=0.0):
    motion = walk(speed_mps, seconds, asymmetry=asymmetry)
    return motion.truth, radar_signal(motion, 1000)


def changed(signal, change, names=NAMES):
    return Signal(signal.time_s, signal.columns | {name: change(signal.columns[name]) for name in names})


def noise(seconds=10, volts=0.002, seed=0):
    values = np.random.default_rng(seed).normal(0.1, volts, (4, 1000 * seconds))
    return Signal(np.arange(1000 * seconds) / 1000, dict(zip(NAMES, values, strict=True)))


def assert_measures(result, speed_mps=0.7):
    """The middle strides, as the first and last are slower."""
    true = walked(speed_mps)[0].strides[3]
    assert np.median([stride.speed_mps for stride in result.strides]) == pytest.approx(speed_mps, abs=0.05)
    stride_s = np.median([stride.end_s - stride.start_s for stride in result.strides])
    assert 120 / stride_s == pytest.approx(120 / (true.end_s - true.start_s), abs=2)


def warns(result, words):
    return any(words in warning for warning in result.warnings)


@pytest.mark.parametrize("speed_mps", [0.3, 0.7, 1.5])
def test_speed_and_cadence(speed_mps):
    assert_measures(analyze_signal(walked(speed_mps)[1]), speed_mps)


@pytest.mark.parametrize("window", PLACEMENTS["walker"].methods)
def test_each_window(window):
    result = analyze_signal(walked()[1], window)
    assert_measures(result)
    assert (result.details["method"], result.warnings) == (window, [])


@pytest.mark.parametrize("events", ["contacts", "toe_offs"])
def test_events_have_the_right_time_and_side(events):
    truth, signal = walked()
    found, true = getattr(analyze_signal(signal), events), getattr(truth, events)
    pairs = match([event.time_s for event in found], [event.time_s for event in true], 0.08)
    assert len(found) - 1 <= len(pairs) >= len(true) - 2
    assert all(found[i].side == true[j].side for i, j in pairs)


def test_each_leg_has_its_swing_time_and_velocity():
    motion = walk(0.7, 14)
    swing_s = motion.truth.contacts[5].time_s - motion.truth.toe_offs[5].time_s
    ankle_mps, toe_mps = (
        np.gradient(motion.joints[joint][:, 0], motion.time_s).max() - 0.7
        for joint in ("left_ankle", "left_toe")
    )
    for leg in analyze_signal(walked()[1]).details["legs"].values():
        assert leg["swing_time_s"] == pytest.approx(swing_s, abs=0.06)
        assert ankle_mps < leg["peak_velocity_mps"] < toe_mps


def test_frequency_and_bandwidth_grow_with_speed():
    slow, fast = (analyze_signal(walked(speed)[1]).details["radars"]["left"] for speed in (0.3, 0.7))
    assert 0 < slow["mean_frequency_hz"] < fast["mean_frequency_hz"]
    assert 0 < 1.5 * slow["mean_bandwidth_hz"] < fast["mean_bandwidth_hz"]


@pytest.mark.parametrize(("asymmetry", "pattern"), [(0.0, "regular"), (0.3, "left-led"), (-0.3, "right-led")])
def test_the_leading_leg_is_named_whatever_the_radars_gains(asymmetry, pattern):
    signal = changed(walked(0.4, 16, asymmetry)[1], lambda volts: 4 * volts, NAMES[2:])
    assert analyze_signal(signal).details["gait_pattern"] == pattern


def test_the_report_shows_both_spectrograms_with_the_swings():
    plot = analyze_signal(walked()[1])._sections[0].figures[0]
    assert isinstance(plot, Plot)
    assert [panel.background is not None for panel in plot.panels] == [True, True]
    assert {span.label for span in plot.panels[1].spans} == {"Left swing", "Right swing"}


@pytest.mark.parametrize(
    "alone",
    [
        lambda signal: one_radar(signal, "right"),
        lambda signal: changed(signal, lambda volts: volts * np.nan, NAMES[:2]),
        lambda signal: changed(signal, np.zeros_like, NAMES[3:]),
        lambda signal: changed(
            signal, lambda volts: np.random.default_rng().normal(0, 1, len(volts)), NAMES[:2]
        ),
    ],
)
def test_one_radar_gives_speed_but_no_sides(alone):
    result = analyze_signal(alone(walked()[1]))
    assert_measures(result)
    assert {contact.side for contact in result.contacts} == {result.details["gait_pattern"]} == {None}
    assert warns(result, "Only one radar")


@pytest.mark.parametrize("speed_mps", [0.7, 1.2])
def test_500_samples_a_second_alias_the_swings_but_not_the_speed(speed_mps):
    result = analyze_signal(walked(speed_mps)[1][::2])
    assert_measures(result, speed_mps)
    assert warns(result, "aliasing")


def test_a_filters_edge_is_not_taken_for_the_planted_foot():
    signal = walked(1.7, 10)[1][3000:7000]
    filtered = Signal(signal.time_s[::2], {name: decimate(v, 2) for name, v in signal.columns.items()})
    result = analyze_signal(filtered)
    assert result.summary.speed_mps is None
    assert warns(result, "aliasing")


def test_exchanged_i_and_q_are_noticed():
    signal = walked()[1]
    swapped = {"left_i_v": signal.columns["left_q_v"], "left_q_v": signal.columns["left_i_v"]}
    result = analyze_signal(Signal(signal.time_s, signal.columns | swapped))
    assert_measures(result)
    assert warns(result, "left radar's echo runs backwards")


def test_mains_hum_beyond_the_planted_foot_changes_nothing():
    signal = walked(0.3)[1]
    hum = 0.01 * np.sin(2 * np.pi * 60.02 * signal.time_s) + 0.01 * np.sin(2 * np.pi * 120.04 * signal.time_s)
    assert_measures(analyze_signal(changed(signal, lambda volts: volts + hum)), 0.3)


def test_two_real_channels_are_not_an_i_and_a_q():
    signal = walked()[1]
    columns = {"left_i_v": signal.columns["left_i_v"], "left_q_v": signal.columns["right_i_v"]}
    assert analyze_signal(Signal(signal.time_s, columns)).strides == []


def marking_time():
    still = walk(0.9, 0.5)
    time_s = np.arange(1000) / 100
    joints = {name: np.tile(at_m[0], (1000, 1)) for name, at_m in still.joints.items()}
    for side, phase in (("left", 0), ("right", np.pi)):
        joints[f"{side}_knee"][:, 0] += 0.15 * np.maximum(np.sin(4.5 * time_s + phase), 0) ** 2
    return radar_signal(type(still)(time_s, joints, 1.7, 0.86), 1000)


@pytest.mark.parametrize(
    "make",
    [
        noise,
        marking_time,
        lambda: noise(volts=0),
        lambda: noise()[:1],
        lambda: noise()[:1600],
        lambda: changed(noise(), lambda volts: volts * np.nan),
        lambda: changed(noise(), lambda volts: volts + 0.1 * np.sin(np.arange(len(volts)) * np.pi / 10)),
    ],
)
def test_standing_and_junk_give_no_walking(make):
    result = analyze_signal(make())
    assert result.contacts == result.strides == result.bouts == []
    assert result.summary.speed_mps is result.details["gait_pattern"] is None


def test_a_faint_echo_gives_no_steps_and_says_so():
    result = analyze_signal(radar_signal(walk(0.7, 14), 1000, Rollator(noise_v=0.02)))
    assert result.strides == []
    assert warns(result, "too faint")


def test_no_stride_spans_a_gap_and_short_losses_are_bridged():
    signal = walked()[1]
    kept = (np.abs(signal.time_s - 7) > 0.3) & (np.arange(len(signal)) % 1000 > 2)
    result = analyze_signal(signal[kept])
    assert_measures(result)
    assert not any(stride.start_s < 7 < stride.end_s for stride in result.strides)
    assert warns(result, "gap of 0.6")
    assert warns(result, "about 36 lost samples")


def test_rounded_time_stamps_lose_nothing():
    signal = walked()[1]
    result = analyze_signal(Signal(np.round(signal.time_s / 1.024, 4), signal.columns))
    assert result.summary.speed_mps == pytest.approx(
        1.024 * analyze_signal(signal).summary.speed_mps, abs=0.01
    )
    assert result.warnings == []


def test_clipping_is_reported():
    result = analyze_signal(changed(walked()[1], lambda volts: np.minimum(volts, np.quantile(volts, 0.99))))
    assert warns(result, "clipped")
    assert [doubt.code for doubt in result.doubts] == ["clipping"]


def test_a_long_recording_counts_each_step_once():
    signal = walked()[1]
    long = concatenate([Signal(signal.time_s[:-1] + 14 * n, signal[:-1].columns) for n in range(10)])
    result = analyze_signal(long)
    bouts = result.bouts
    assert [bout.steps for bout in bouts] == pytest.approx([len(walked()[0].contacts)] * 10, abs=1)
    steps_s = np.diff([contact.time_s for contact in result.contacts])
    # Two pieces meet at 120 s, in the middle of a walk.
    after = np.searchsorted([contact.time_s for contact in result.contacts], 120)
    assert steps_s[after - 3 : after + 2] == pytest.approx(0.7, abs=0.03)


def test_slow_sampling_and_a_lone_channel_are_refused():
    with pytest.raises(ambula.InputError, match="100 Hz is too slow"):
        analyze_signal(noise()[::10])
    with pytest.raises(ambula.InputError, match="I and Q"):
        analyze_signal(Signal(noise().time_s, {"left_i_v": noise().columns["left_i_v"]}))


def test_balance_removes_the_mirror_image():
    phase = 2 * np.pi * 100 * np.arange(2000) / 1000
    spectrum = np.abs(np.fft.fft(correct_iq_imbalance(np.cos(phase), 1.3 * np.sin(phase + 0.3))))
    assert spectrum[-200] < 1e-4 * spectrum[200]


def test_the_wavelet_filter_takes_drift_and_leaves_a_slow_walk():
    time_s = np.arange(20_001) / 1000
    foot = np.sin(2 * np.pi * 16 * time_s)
    assert np.abs(remove_baseline(foot + 5 * np.sin(3 * time_s) + 2, 1000) - foot)[3000:-3000].max() < 0.01


def test_a_sound_cards_file(tmp_path):
    volts = walked()[1].stack(NAMES[:2])
    audio = resample_poly(volts - volts.mean(axis=0), 441, 10)
    wavfile.write(tmp_path / "radar.wav", 44_100, np.rint(32767 * audio).astype(np.int16))
    assert_measures(ambula.analyze(tmp_path / "radar.wav"))


def test_another_models_signals(data):
    for trial in load_trials(data / "modelled-radar"):
        result = ambula.analyze(trial.path)
        assert result.summary.speed_mps == pytest.approx(trial.reference["speed_mps"], abs=0.03)
        assert result.summary.cadence_spm == pytest.approx(trial.reference["cadence_spm"], abs=1)
        assert result.details["gait_pattern"] == "regular"


@pytest.mark.parametrize("pattern", PATTERNS)
def test_a_captured_stride_led_by_either_leg(data, pattern):
    stride = CapturedStride(load_trials(data / "kinematics", "*2015035_C4*")[0])
    style = Style(PATTERNS[pattern], 0.55, 0.1 if PATTERNS[pattern] else 0, 0.8)
    assert (
        analyze_signal(radar_signal(stride.walk(10, style).motion, 1000)).details["gait_pattern"] == pattern
    )
