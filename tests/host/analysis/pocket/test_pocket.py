import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import ambula
from ambula.analysis.measurements import Options
from ambula.pipeline import analyze_source
from ambula.placements import ACC, GYR, PLACEMENTS
from ambula.signals import Signal, Source, Track
from ambula.sim.person import imu_signal, walk


def in_pocket(signal, task=None):
    return analyze_source(
        Source({"imu": Track("imu", lambda: iter([signal]))}), PLACEMENTS["pocket"], Options(task)
    )


@pytest.mark.parametrize("speed_mps", [0.3, 1.3])
def test_one_legs_contacts_and_the_cadence_but_no_speed(speed_mps):
    motion = walk(speed_mps, 25)
    true_s = np.array([contact.time_s for contact in motion.truth.contacts if contact.side == "left"])
    result = in_pocket(imu_signal(motion, "left_thigh", Rotation.from_rotvec([2, speed_mps, -1])))
    assert len(true_s) - 1 <= len(result.contacts) <= len(true_s)
    assert np.median([np.abs(true_s - contact.time_s).min() for contact in result.contacts]) < 0.05
    assert result.summary.cadence_spm == pytest.approx(120 / np.median(np.diff(true_s)), rel=0.03)
    assert result.summary.speed_mps is None
    assert "no gait speed" in result.warnings[-1]


@pytest.mark.parametrize("samples", [1, 2, 5, 1000])
@pytest.mark.parametrize("value", [0.0, 5.7, np.nan])
def test_empty_or_constant_data_gives_nothing_and_says_so(samples, value):
    result = in_pocket(
        Signal(np.arange(samples) / 100, dict.fromkeys(ACC + GYR, np.full(samples, value))), "tug"
    )
    assert (result.contacts, result.tug) == ([], None)
    assert "No Timed Up and Go" in result.warnings[-1]


def test_a_leg_that_swings_from_a_table_does_not_walk():
    time_s = np.arange(2000) / 100
    angle = np.radians(15) * np.sin(2 * np.pi * time_s)
    zero = np.zeros_like(angle)
    columns = [
        -9.81 * np.sin(angle),
        zero,
        9.81 * np.cos(angle),
        zero,
        np.degrees(np.gradient(angle, time_s)),
        zero,
    ]
    assert in_pocket(Signal(time_s, dict(zip(ACC + GYR, columns, strict=True)))).contacts == []


def test_too_slow_a_rate_is_refused():
    with pytest.raises(ambula.InputError, match="5 Hz is too slow"):
        in_pocket(imu_signal(walk(1, 10), "left_thigh")[::20])


def test_a_real_test_from_its_file(data):
    result = ambula.analyze(data / "tug-pocket" / "s01_01.csv.gz", placement="pocket", task="tug").to_dict()
    assert result["tug"]["total_s"] == pytest.approx(9.77, abs=0.5)
    assert result["tug"]["sway"] is result["tug"]["consistent_step_share"] is None
    assert (len(result["turns"]), result["falls"]) == (2, [])
    assert 80 < result["summary"]["cadence_spm"] < 125
