"""Each stride's speed and its uncertainty, from the length model and from integration together."""

from dataclasses import dataclass

import numpy as np

from ambula.analysis.sensors.lower_back import model
from ambula.analysis.sensors.lower_back.gait import Gait
from ambula.analysis.sensors.lower_back.inertial import Measurement, measure_gains
from ambula.analysis.sensors.lower_back.length import model_speeds_mps
from ambula.analysis.sensors.lower_back.wearer import Wearer
from ambula.signals import Floats

# Standard deviations between walks, each in m/s plus a share of the speed. The model's own error:
_MODEL = (0.02, 0.06)
_MODEL_WITHOUT_GYROSCOPE = (0.06, 0.04)
# What no second opinion removes, such as the sensor's scale, and the path that the feet take in a turn:
_SHARED = (0.02, 0.05)
# Most of both belongs to the person, and a calibration leaves this share.
_CALIBRATED_SHARE = 0.6
_LEAST_INTEGRATION_ERROR_MPS = 0.02
# A greater difference than the model can explain is the measurement's fault: a lift, or a bus.
_MOST_DEVIATIONS = 4


@dataclass(frozen=True)
class Speeds:
    """A value for each cycle. The speeds are NaN for running."""

    speed_mps: Floats
    # The standard deviation of the error that the strides of a walk have in common.
    error_mps: Floats
    # By how many standard deviations the two opinions on its walk differ.
    discord: Floats


def estimate_speeds(gait: Gait, wearer: Wearer) -> Speeds:
    """Each walk is moved towards its measurement, as far as the precision of the two warrants."""
    modelled_mps, measurements = two_opinions(gait, wearer.hip_height_m)
    speed_mps = modelled_mps * wearer.model_gain
    share = _CALIBRATED_SHARE if wearer.is_calibrated else 1
    error_mps = share * _deviation_mps(
        _MODEL_WITHOUT_GYROSCOPE if gait.trunk.stretch.gyr is None else _MODEL, speed_mps
    )
    discord = np.zeros(len(speed_mps))
    for measured in measurements:
        walk = measured.cycles
        raw_mps, prior_mps = modelled_mps[walk].mean(), error_mps[walk].mean()
        difference_mps = raw_mps * (measured.gain * wearer.integration_gain - wearer.model_gain)
        variance = prior_mps**2 + (raw_mps * measured.error) ** 2 + _LEAST_INTEGRATION_ERROR_MPS**2
        weight, limit_mps = prior_mps**2 / variance, _MOST_DEVIATIONS * prior_mps
        speed_mps[walk] *= (
            1 + weight * np.clip(difference_mps, -limit_mps, limit_mps) / speed_mps[walk].mean()
        )
        discord[walk] = abs(difference_mps) / np.sqrt(variance)
        # If the two disagree, one of them is worse than it claims.
        error_mps[walk] *= np.sqrt(1 - weight) * np.clip(discord[walk] / 1.5, 1, 2)
    return Speeds(speed_mps, np.hypot(error_mps, share * _deviation_mps(_SHARED, speed_mps)), discord)


def two_opinions(gait: Gait, hip_height_m: float) -> tuple[Floats, list[Measurement]]:
    """The model's speed for each cycle, and the gain on it that integration finds for each walk."""
    has_gyroscope = gait.trunk.stretch.gyr is not None
    regression = model.shipped_model().regressions[has_gyroscope]
    speeds_mps = model_speeds_mps(gait.cycles, hip_height_m, regression, has_gyroscope)
    is_measured = gait.is_stride & np.isfinite(speeds_mps)
    return speeds_mps, measure_gains(gait.trunk, gait.cycles, is_measured, speeds_mps)


def _deviation_mps(parts: tuple[float, float], speed_mps: Floats) -> Floats:
    return parts[0] + parts[1] * speed_mps
