import numpy as np
import pytest

from ambula.analysis.imu import Quality, imu_stretches
from ambula.placements import ACC, GYR
from ambula.signals import Signal


@pytest.fixture
def signal():
    random = np.random.default_rng(0)
    time_s = np.arange(2000) / 100
    swing = np.sin(2 * np.pi * time_s)
    columns = {name: 3 * swing + random.normal(0, 0.05, 2000) for name in ACC}
    columns["acc_z_mps2"] += 9.8
    return Signal(time_s, columns | {name: np.round(200 * swing, 1) for name in GYR})


def warnings(*pieces):
    quality = Quality()
    for piece in pieces:
        quality.add(piece)
    return quality.warnings()


def test_clean_data_has_none_even_with_jitter(signal):
    assert warnings(signal) == []
    jitter_s = np.random.default_rng(1).uniform(-0.004, 0.004, len(signal))
    assert warnings(Signal(signal.time_s + jitter_s, signal.columns)) == []


def test_a_gap_between_two_pieces_is_seen(signal):
    (text,) = warnings(signal[:500], signal[700:])
    assert "gap of 2.01 s at 5.0 s" in text


def test_lost_samples_are_counted(signal):
    (text,) = warnings(signal[np.r_[:100, 101:300, 310:2000]])
    assert "about 11 lost samples" in text


@pytest.mark.parametrize(
    ("name", "low", "high", "sensor"),
    [("acc_z_mps2", -12, 12, "accelerometer"), ("gyr_x_dps", -125, 1000, "gyroscope")],
)
def test_clipping_is_counted(signal, name, low, high, sensor):
    values = signal.columns[name]
    clipped = np.count_nonzero((values <= low) | (values >= high))
    values[:] = values.clip(low, high)
    (text,) = warnings(signal)
    assert f"{sensor} clipped in {clipped} samples" in text


def test_missing_and_impossible_readings_are_counted(signal):
    signal.columns["acc_x_mps2"][[5, 50]] = np.nan
    signal.columns["gyr_y_dps"][[100, 200, 300]] = 1e6, np.inf, -9e3
    assert warnings(signal) == ["Left out as missing or out of range: 5 samples."]


def test_a_wrong_scale_is_noticed(signal):
    for name in ACC:
        signal.columns[name] *= 2
    (text,) = warnings(signal)
    assert "out of range for gravity" in text


def test_one_lost_sample_is_singular(signal):
    assert "about 1 lost sample." in warnings(signal[np.r_[:100, 101:2000]])[0]


def test_a_frozen_sensor_is_named_and_its_last_rate_is_not_integrated(signal):
    for values in signal.columns.values():
        values[510:900] = values[510]
    assert "accelerometer freezes on one reading, first at 5.1 s" in " ".join(warnings(signal))
    before, after = imu_stretches(signal)
    assert (before.time_s[-1], after.time_s[0]) == pytest.approx((5.09, 9.0))


def test_a_gyroscope_that_dies_is_told_from_one_that_reads_zero_at_rest(signal):
    for name in GYR:
        signal.columns[name][1200:] = 0
    (text,) = warnings(signal)
    assert "gyroscope freezes on one reading, first at 12.0 s" in text
    for name in ACC:
        signal.columns[name][1200:] -= 3 * np.sin(2 * np.pi * signal.time_s[1200:])
    assert warnings(signal) == []
