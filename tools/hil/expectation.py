"""The IMU rows that are replayed, and the steps that the firmware should find in them."""

from array import array
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ambula.placements import ACC, GYR
from ambula.signals import Signal
from ambula.sim.person import imu_signal, walk
from ambula.sources import open_sources
from ambula_node.drivers.mpu9250 import Mpu9250
from ambula_node.dsp.steps import StepDetector
from ambula_node.dsp.steps_filter import IntegerFilter

Rows = NDArray[np.int16]

RATE_HZ = Mpu9250.rate_hz
_SCALES = np.repeat([top / bottom for top, bottom in (Mpu9250.acc_scale_mps2, Mpu9250.gyr_scale_dps)], 3)
_NOISE_COUNTS = 4


def synthetic_walk(seconds: float) -> Rows:
    """From the middle of a walk, so that even a short one has steps."""
    rows = _resample(imu_signal(walk(1.0, seconds + 6, 1.70), "pelvis"))[3 * RATE_HZ :]
    rows = rows[: round(seconds * RATE_HZ)]
    rows += np.random.default_rng(0).integers(-_NOISE_COUNTS, _NOISE_COUNTS + 1, rows.shape, np.int16)
    return rows


def recorded_walk(path: Path, seconds: float) -> Rows:
    return _resample(open_sources(path)[0].tracks["imu"].read())[: round(seconds * RATE_HZ)]


def to_counts(signal: Signal) -> Rows:
    counts: Rows = np.rint(signal.stack(ACC + GYR) / _SCALES).clip(-32768, 32767).astype(np.int16)
    return counts


def expected_steps(rows: Rows) -> list[tuple[int, int]]:
    """The row of each contact, and its swing in counts."""
    detector, values = StepDetector(IntegerFilter()), array("h", rows.tobytes())
    return [
        (row - detector.ages_rows[i], detector.swings[i])
        for row in range(len(rows))
        for i in range(detector.feed(values, 6 * row, 1))
    ]


def _resample(signal: Signal) -> Rows:
    time_s = np.arange(signal.time_s[0], signal.time_s[-1], 1 / RATE_HZ)
    columns = {name: np.interp(time_s, signal.time_s, signal.columns[name]) for name in ACC + GYR}
    return to_counts(Signal(time_s, columns))
