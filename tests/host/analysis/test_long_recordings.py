"""A recording that is analysed in many windows gives what it gives in one."""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest

from ambula.analysis.measurements import Options
from ambula.analysis.sampling.windows import Window, extend_walks, windows
from ambula.analysis.sensors import foot, insole, pocket, thighs, walker
from ambula.signals import Signal, Source, Track
from ambula.sim.person import walk
from ambula.sim.radar import radar_signal
from tests.host.analysis.foot.walks import walked
from tests.host.analysis.insole.test_analysis import foot as insole_foot
from tests.host.analysis.thighs.ideal import splits_hz, walking_deg

TIME_S = np.arange(0, 60, 0.02)


def in_chunks(name, signal, rows=333):
    return Track(name, lambda: (signal[first : first + rows] for first in range(0, len(signal), rows)))


def analyze(monkeypatch, module, stream, signal, length_s=1e9, margin_s=8):
    cut = partial(windows, length_s=length_s, margin_s=margin_s)
    monkeypatch.setattr(module, "windows", lambda track, *_, **__: cut(track))
    return module.analyze(Source({stream: in_chunks(stream, signal)}), Options(hip_height_m=0.85))


def insoles(seconds=40, change=lambda _time_s, force_n: force_n):
    left, right = (
        insole_foot("left", 0.2, 0.66, seconds=seconds),
        insole_foot("right", 0.7, 0.6, 560, seconds),
    )
    columns = left.columns | right.columns
    return Signal(left.time_s, {name: change(left.time_s, force_n) for name, force_n in columns.items()})


def splits(values_hz):
    return Signal(TIME_S, dict(zip(("upper_split_hz", "lower_split_hz"), values_hz, strict=True)))


def times_s(events):
    return [event.time_s for event in events]


def spans_s(strides):
    return np.array([(stride.start_s, stride.end_s) for stride in strides])


@pytest.mark.parametrize(
    ("module", "stream", "make", "within_s"),
    [
        (insole, "insole", insoles, 1e-6),
        (thighs, "thighs", lambda: splits(splits_hz(walking_deg(48, time_s=TIME_S))), 1e-6),
        (foot, "imu", lambda: walked(0.9, seconds=30)[0], 0.011),
        (pocket, "imu", lambda: walked(0.9, "left_thigh", 30)[0], 0.021),
        (walker, "walker", lambda: radar_signal(walk(0.8, 20), 1000), 0.03),
    ],
    ids=["insole", "thighs", "foot", "pocket", "walker"],
)
def test_no_event_is_lost_or_doubled_at_a_border(monkeypatch, module, stream, make, within_s):
    signal = make()
    whole = analyze(monkeypatch, module, stream, signal)
    assert len(whole.contacts) > 15
    for beside_s in (-0.004, 0.004):
        parts = analyze(monkeypatch, module, stream, signal, whole.contacts[9].time_s + beside_s)
        assert times_s(parts.contacts) == pytest.approx(times_s(whole.contacts), abs=within_s)
        assert times_s(parts.toe_offs) == pytest.approx(times_s(whole.toe_offs), abs=within_s)
        assert spans_s(parts.strides) == pytest.approx(spans_s(whole.strides), abs=within_s)
        assert (parts.warnings, parts.doubts) == (whole.warnings, whole.doubts)
        assert parts.details.get("extrapolated_s") == whole.details.get("extrapolated_s")


@pytest.mark.parametrize("error_s", [-0.02, 0.02])
def test_a_step_that_two_windows_put_on_different_sides_of_their_border_is_kept_once(error_s):
    walks, nothing = [], Signal(np.empty(0), {})
    extend_walks(walks, [[8, 9, 10 + error_s, 11]], Window(nothing, -np.inf, 10), float)
    extend_walks(walks, [[9, 10 - error_s, 11], [15, 16]], Window(nothing, 10, np.inf), float)
    assert walks == [[8, 9, 9.98, 11], [15, 16]]


def test_an_insole_keeps_its_gaps_standing_and_drift_across_windows(monkeypatch):
    def change(time_s, force_n):
        return np.where((time_s > 20.5) & (time_s < 48.5), 60, force_n) + 0.3 * time_s

    signal = insoles(80, change)
    signal = signal[(signal.time_s < 59) | (signal.time_s > 61)]
    whole, parts = (analyze(monkeypatch, insole, "insole", signal, length_s) for length_s in (1e9, 10))
    assert times_s(parts.contacts) == pytest.approx(times_s(whole.contacts), abs=0.01)
    assert times_s(parts.toe_offs) == pytest.approx(times_s(whole.toe_offs), abs=0.01)
    assert (parts.gaps_s, parts.warnings, parts.doubts) == (whole.gaps_s, whole.warnings, [])
    assert len(parts.details["left"]["stances"]) == len(whole.details["left"]["stances"])
    assert parts.details["double_support_pct"] == pytest.approx(whole.details["double_support_pct"], abs=0.1)


@pytest.mark.parametrize("seated_n", [5, 9])
def test_long_sitting_moves_no_event_of_an_insole(monkeypatch, seated_n):
    day = insoles(300, lambda time_s, force_n: np.where(time_s > 12.1, seated_n, force_n))
    short, long = (analyze(monkeypatch, insole, "insole", each) for each in (day.between(0, 12), day))
    assert times_s(long.contacts) == pytest.approx(times_s(short.contacts), abs=0.002)
    assert long.warnings == []


@pytest.mark.parametrize("walk_from_s", [0, 88])
def test_tapping_through_whole_windows_is_not_walking(monkeypatch, walk_from_s):
    def seated(time_s, force_n):
        return force_n * np.where((time_s > walk_from_s) & (time_s < walk_from_s + 12), 1, 0.2)

    day = insoles(100, seated)
    whole, windowed = (analyze(monkeypatch, insole, "insole", day, length_s) for length_s in (1e9, 20))
    assert 22 <= len(whole.contacts) <= 25
    assert times_s(windowed.contacts) == pytest.approx(times_s(whole.contacts), abs=0.01)


def test_two_insoles_are_joined_alike_in_chunks_of_any_size():
    left, right = insole_foot("left", 0.2, 0.66), insole_foot("right", 0.7, 0.6, seconds=9, start_s=1.5043)
    right = right[(right.time_s < 6) | (right.time_s > 8)]
    joined = []
    for rows in ((9999, 9999), (1, 50), (170, 33)):
        tracks = map(partial(in_chunks, "insole"), (left, right), rows)
        signal = insole.join([Source({"insole": track}) for track in tracks]).tracks["insole"].read()
        joined.append(np.column_stack([signal.time_s, signal.stack(signal.columns)]))
    assert all(np.array_equal(joined[0], other, equal_nan=True) for other in joined[1:])


def test_a_fault_in_part_of_a_recording_of_the_thighs_is_doubted_with_its_place(monkeypatch):
    sound = splits(splits_hz(walking_deg(time_s=TIME_S)))
    upper_hz = sound.columns["upper_split_hz"] + 4e6 * ((TIME_S > 42) & (TIME_S < 45))
    faulty = replace(sound, columns=sound.columns | {"upper_split_hz": upper_hz})
    (doubt,) = analyze(monkeypatch, thighs, "thighs", faulty, 20, 2).doubts
    assert doubt.code == "pairs_disagree"
    assert doubt.text.startswith("From 40 to 60 s: The two pairs")
