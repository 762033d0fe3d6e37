import numpy as np
import pytest

from ambula.analysis.measurements import Options
from ambula.analysis.sampling.data_quality import Losses, usual_rate_hz
from ambula.pipeline import analyze_source
from ambula.placements import PLACEMENTS, TABLES
from ambula.signals import Signal, Source, Track


def test_a_gap_between_two_windows_is_found():
    losses = Losses(0.5)
    for time_s in ([0, 0.1], [], [2, 2.1, 4]):
        losses.add_usable(np.array(time_s))
    assert losses.gaps_s == [(0.1, 2), (2.1, 4)]


def test_the_usual_rate_minds_neither_bursts_nor_a_gap():
    bursts_s = (np.arange(100)[:, None] / 25 + [0, 0.001]).ravel()
    assert usual_rate_hz(np.append(bursts_s, 1000)) == pytest.approx(50, rel=0.15)


@pytest.mark.parametrize(
    ("placement", "stream"),
    [
        (name, stream)
        for name, placement in PLACEMENTS.items()
        for stream in placement.tables
        if stream not in ("steps", "sweep")
    ],
)
def test_every_placement_lists_its_gaps_and_warns_of_them(placement, stream):
    time_s = np.concatenate([np.arange(1501), np.arange(2500, 4000)]) / 500
    noise = np.random.default_rng(0).normal(0, 0.01, (len(TABLES[stream]), len(time_s)))
    level = 6e6 if stream == "thighs" else 5.66
    signal = Signal(time_s, dict(zip(TABLES[stream], level + noise, strict=True)))
    source = Source({stream: Track.of(stream, signal)}, placement)
    result = analyze_source(source, None, Options())
    assert result.to_dict()["gaps_s"] == [[3, 5]]
    assert "a gap of 2.00 s at 3.0 s" in " ".join(result.warnings)


@pytest.mark.parametrize(
    ("placement", "stream", "level", "swing"),
    [
        ("lower-back", "imu", 5.66, 2),
        ("pocket", "imu", 5.66, 2),
        ("foot", "imu", 5.66, 2),
        ("insole", "insole", 60, 50),
        ("thighs", "thighs", 6e6, 1e6),
        ("walker", "walker", 0, 0.1),
    ],
)
def test_a_freeze_in_mid_movement_is_warned_of_and_coming_to_rest_is_not(placement, stream, level, swing):
    time_s = np.arange(3000) / 500

    def warnings(movement):
        signal = Signal(time_s, dict.fromkeys(TABLES[stream], level + swing * movement))
        source = Source({stream: Track.of(stream, signal)}, placement)
        return " ".join(analyze_source(source, None, Options()).warnings)

    is_held = (time_s >= 2) & (time_s < 4.25)
    assert "freezes on one reading, first at 2.0 s" in warnings(np.sin(2 * np.pi * time_s) * ~is_held)
    assert "freezes" not in warnings(np.sin(np.pi * time_s.clip(max=2)) ** 2)


@pytest.mark.parametrize("placement", ["lower-back", "pocket", "foot"])
def test_an_imu_that_shows_no_walking_is_asked_where_it_was_worn(placement):
    noise = np.random.default_rng(0).normal(5.66, 0.01, (9, 300))
    signal = Signal(np.arange(300) / 100, dict(zip(TABLES["imu"], noise, strict=True)))
    (text,) = analyze_source(Source({"imu": Track.of("imu", signal)}, placement), None, Options()).warnings
    assert "No walking" in text and "--placement" in text
