"""Signs that a walk was not recorded by a sound sensor on the lower back."""

from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from ambula.analysis.imu.orientation import dot
from ambula.analysis.measurements import Activity
from ambula.analysis.sensors.lower_back.activities import overlaps
from ambula.analysis.sensors.lower_back.gait import Gait
from ambula.signals import Doubt, Mask

_FEWEST_STRIDES = 4
# From one heel strike to the next, real trunks tilt by up to 12 degrees and feet by 40 or more.
_LEG_TILT_DEG = 15.0
# Every walk turns the trunk to and fro by more than this.
_LEAST_GYR_RANGE_DPS = 8.0
_STUCK_RANGE = 1e-6
# Fewer of the strides than this hardly move their mean.
_DOUBTFUL_SHARE = 0.2

# This catches a leg that walks too slowly or too briefly for its placement to be recognised.
_SWINGS_LIKE_A_LEG = Doubt(
    "placement",
    "The sensor swings like a leg, not like the lower back, so steps and speed are probably wrong. "
    "If it was worn elsewhere, give --placement pocket or --placement foot.",
)
_FAINT_GYROSCOPE = Doubt(
    "gyroscope_unit",
    "The gyroscope reads too little for walking, so turns are missed and speed is less certain. "
    "Check whether its unit is rad/s.",
)


@dataclass
class SensorCheck:
    """Gathered stretch by stretch, so that one odd minute does not put a week in doubt."""

    _strides: int = 0
    _doubted_strides: Counter[Doubt] = field(default_factory=Counter)

    def add(self, gait: Gait, activities: list[Activity]) -> None:
        is_level = gait.is_stride & ~overlaps(gait.time_s[:-2], gait.time_s[2:], activities)
        strides = int(is_level.sum())
        self._strides += strides
        if strides >= _FEWEST_STRIDES:
            self._doubted_strides.update(dict.fromkeys(_find_doubts(gait, is_level), strides))

    def extend(self, later: "SensorCheck") -> None:
        self._strides += later._strides
        self._doubted_strides += later._doubted_strides

    def doubts(self) -> list[Doubt]:
        least = _DOUBTFUL_SHARE * self._strides
        return [doubt for doubt, strides in self._doubted_strides.items() if strides >= least]


def _find_doubts(gait: Gait, is_level: Mask) -> list[Doubt]:
    stretch, rows = gait.trunk.stretch, gait.cycles.rows[is_level]
    doubts = []
    if np.median(dot(stretch.up[rows[:, 0]], stretch.up[rows[:, 1]])) < np.cos(np.radians(_LEG_TILT_DEG)):
        doubts.append(_SWINGS_LIKE_A_LEG)
    for sensor, values in (("accelerometer", stretch.acc), ("gyroscope", stretch.gyr)):
        if values is None:
            continue
        ranges = np.ptp(values, axis=0)
        if ranges.min() < _STUCK_RANGE:
            text = (
                f"An axis of the {sensor} never changes during walking, so the results may be wrong. "
                "Check the sensor and its columns."
            )
            doubts.append(Doubt("stuck_axis", text))
        elif sensor == "gyroscope" and ranges.max() < _LEAST_GYR_RANGE_DPS:
            doubts.append(_FAINT_GYROSCOPE)
    return doubts
