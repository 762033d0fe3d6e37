"""The 95 % interval of a recording's mean speed, and the doubts that it may not hold."""

import math
from dataclasses import dataclass, field

import numpy as np

from ambula.analysis.gait.parameters import mean_of_known
from ambula.analysis.measurements import Activity, Measurements, Options
from ambula.analysis.sensors.lower_back.activities import overlaps
from ambula.analysis.sensors.lower_back.gait import Gait
from ambula.analysis.sensors.lower_back.speed import Speeds
from ambula.analysis.sensors.lower_back.wearer import Wearer
from ambula.signals import Doubt, Floats

# Standard deviations: of one stride about its walk's error, and of a speed from the node's step records.
_STRIDE_MPS = 0.1
_STEP_RECORDS_MPS = 0.14

_CLEAR_PROBABILITY = 0.56
_LEAST_ALTERNATING_SHARE = 0.8
_MOST_DISAGREEMENT = 4.0
_SLOWEST_MPS = 0.2
_FASTEST_WITHOUT_HEIGHT_MPS = 1.3

_UNCLEAR_STEPS = Doubt(
    "unclear_steps",
    "The steps are hard to make out, so some may be missed or added, and speed and cadence may be wrong. "
    "Check that the sensor sits firmly on the lower back.",
)
_ESTIMATES_DISAGREE = Doubt(
    "estimates_disagree",
    "The speed from the trunk's rise and fall disagrees with that from starting, stopping and turning. "
    "Run `ambula calibrate lower-back` on a walk of known length.",
)
_VERY_SLOW = Doubt(
    "very_slow",
    f"Under {_SLOWEST_MPS} m/s, shifting the weight is hard to tell from a step, so cadence and speed "
    "may be far off. Time a marked distance instead.",
)
_FAST_WITHOUT_HEIGHT = Doubt(
    "assumed_height",
    f"Over {_FASTEST_WITHOUT_HEIGHT_MPS} m/s and with no height given, the speed can read more than "
    "0.2 m/s too low. Give --height, or a calibration.",
)


@dataclass
class Uncertainty:
    """Sums over the strides of level walking, gathered stretch by stretch."""

    _cycles: int = 0
    _strides: int = 0
    # Of the error, the disagreement and the contacts' probability.
    _sums: Floats = field(default_factory=lambda: np.zeros(3))

    def add(self, gait: Gait, speeds: Speeds, activities: list[Activity]) -> None:
        is_level = np.isfinite(speeds.speed_mps) & ~overlaps(gait.time_s[:-2], gait.time_s[2:], activities)
        counts = is_level & gait.is_stride
        self._cycles += int((is_level & gait.is_walking).sum())
        self._strides += int(counts.sum())
        self._sums += [
            each[counts].sum() for each in (speeds.error_mps, speeds.disagreement, gait.probability[1:-1])
        ]

    def extend(self, later: "Uncertainty") -> None:
        self._cycles += later._cycles
        self._strides += later._strides
        self._sums += later._sums

    def speed_error_mps(self, measurements: Measurements, sampled_strides: int) -> float | None:
        """A person's error is the same in all their walks, so only that of single strides averages out."""
        strides = count_speeds(measurements)
        if not strides:
            return None
        sampled_share = min(sampled_strides / strides, 1)
        sampled_mps = self._sums[0] / max(self._strides, 1)
        common_mps = sampled_share * sampled_mps + (1 - sampled_share) * _STEP_RECORDS_MPS
        return 1.96 * math.hypot(common_mps, _STRIDE_MPS / math.sqrt(strides))

    def doubts(self, measurements: Measurements, wearer: Wearer, options: Options) -> list[Doubt]:
        speed_mps = mean_of_known(stride.speed_mps for stride in measurements.strides)
        if not self._strides or speed_mps is None:
            return []
        _, disagreement, probability = self._sums / self._strides
        is_sized = wearer.is_calibrated or options.height_m or options.hip_height_m
        reasons = {
            _UNCLEAR_STEPS: probability < _CLEAR_PROBABILITY
            or self._strides < _LEAST_ALTERNATING_SHARE * self._cycles,
            _ESTIMATES_DISAGREE: disagreement > _MOST_DISAGREEMENT,
            _VERY_SLOW: speed_mps < _SLOWEST_MPS,
            _FAST_WITHOUT_HEIGHT: speed_mps > _FASTEST_WITHOUT_HEIGHT_MPS and not is_sized,
        }
        return [doubt for doubt, holds in reasons.items() if holds]


def count_speeds(measurements: Measurements) -> int:
    return sum(stride.speed_mps is not None for stride in measurements.strides)
