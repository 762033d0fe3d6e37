"""Signs that a walk was not recorded by a sound sensor on the lower back."""

import numpy as np

from ambula.analysis.imu.orientation import dot
from ambula.analysis.lower_back.gait import Gait

_FEWEST_STRIDES = 4
# From one heel strike to the next, real trunks tilt by up to 12 degrees and feet by 40 or more.
_LEG_TILT_DEG = 15.0
# Every walk turns the trunk to and fro by more than this.
_LEAST_GYR_RANGE_DPS = 8.0
_STUCK_RANGE = 1e-6


def find_doubts(gait: Gait) -> list[str]:
    stretch, rows = gait.trunk.stretch, gait.cycles.rows[gait.is_stride]
    if len(rows) < _FEWEST_STRIDES:
        return []
    texts = []
    if np.median(dot(stretch.up[rows[:, 0]], stretch.up[rows[:, 1]])) < np.cos(np.radians(_LEG_TILT_DEG)):
        texts.append(
            "The sensor swings like a leg, not like the lower back, so steps and speed are probably wrong. "
            "If it was worn elsewhere, give --placement pocket or --placement foot."
        )
    for sensor, values in (("accelerometer", stretch.acc), ("gyroscope", stretch.gyr)):
        if values is None:
            continue
        ranges = np.ptp(values, axis=0)
        if ranges.min() < _STUCK_RANGE:
            texts.append(
                f"An axis of the {sensor} never changes during walking, so the results may be wrong. "
                "Check the sensor and its columns."
            )
        elif sensor == "gyroscope" and ranges.max() < _LEAST_GYR_RANGE_DPS:
            texts.append(
                "The gyroscope reads too little for walking, so turns are missed and speed is less certain. "
                "Check whether its unit is rad/s."
            )
    return texts
