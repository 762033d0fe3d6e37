"""Each stride's speed and its error: an inverse-variance fusion of the length model and integration."""

from dataclasses import dataclass

import numpy as np

from ambula.analysis.sensors.lower_back import model
from ambula.analysis.sensors.lower_back.gait import Gait
from ambula.analysis.sensors.lower_back.strapdown import WalkGain, measure_gains
from ambula.analysis.sensors.lower_back.stride_length import model_speeds_mps
from ambula.analysis.sensors.lower_back.wearer import Wearer
from ambula.signals import Floats

# Standard deviations between walks, each in m/s plus a share of the speed. The model's own error:
_MODEL = (0.02, 0.06)
_MODEL_WITHOUT_GYROSCOPE = (0.06, 0.04)
# What both estimates share, such as the sensor's scale, and the path that the feet take in a turn:
_SHARED = (0.02, 0.05)
# Most of both belongs to the person, and a calibration leaves this share.
_CALIBRATED_SHARE = 0.6
_LEAST_INTEGRATION_ERROR_MPS = 0.02
# A greater difference than the model can explain means that integration failed, as in a lift or a bus.
_MOST_DEVIATIONS = 4


@dataclass(frozen=True)
class Speeds:
    """A value for each cycle. The speeds are NaN for running."""

    speed_mps: Floats
    # The standard deviation of the error that the strides of a walk have in common.
    error_mps: Floats
    # By how many standard deviations the two estimates of its walk's speed differ.
    disagreement: Floats


def estimate_speeds(gait: Gait, wearer: Wearer) -> Speeds:
    """Each walk's modelled speed is moved towards its integrated one, by the weight of their variances."""
    modelled_mps, walks = modelled_and_integrated(gait, wearer.hip_height_m)
    speed_mps = modelled_mps * wearer.model_gain
    share = _CALIBRATED_SHARE if wearer.is_calibrated else 1
    error_mps = share * _deviation_mps(
        _MODEL_WITHOUT_GYROSCOPE if gait.trunk.stretch.gyr is None else _MODEL, speed_mps
    )
    disagreement = np.zeros(len(speed_mps))
    for measured in walks:
        walk = measured.cycles
        raw_mps, prior_mps = modelled_mps[walk].mean(), error_mps[walk].mean()
        difference_mps = raw_mps * (measured.gain * wearer.integration_gain - wearer.model_gain)
        variance = prior_mps**2 + (raw_mps * measured.error) ** 2 + _LEAST_INTEGRATION_ERROR_MPS**2
        weight, limit_mps = prior_mps**2 / variance, _MOST_DEVIATIONS * prior_mps
        speed_mps[walk] *= (
            1 + weight * np.clip(difference_mps, -limit_mps, limit_mps) / speed_mps[walk].mean()
        )
        disagreement[walk] = abs(difference_mps) / np.sqrt(variance)
        # If the two disagree, one has a larger error than was assumed.
        error_mps[walk] *= np.sqrt(1 - weight) * np.clip(disagreement[walk] / 1.5, 1, 2)
    return Speeds(speed_mps, np.hypot(error_mps, share * _deviation_mps(_SHARED, speed_mps)), disagreement)


def modelled_and_integrated(gait: Gait, hip_height_m: float) -> tuple[Floats, list[WalkGain]]:
    """The model's speed for each cycle, and the gain on it that integration finds for each walk."""
    has_gyroscope = gait.trunk.stretch.gyr is not None
    regression = model.shipped_model().regressions[has_gyroscope]
    speeds_mps = model_speeds_mps(gait.cycles, hip_height_m, regression, has_gyroscope)
    is_measured = gait.is_stride & np.isfinite(speeds_mps)
    return speeds_mps, measure_gains(gait.trunk, gait.cycles, is_measured, speeds_mps)


def _deviation_mps(parts: tuple[float, float], speed_mps: Floats) -> Floats:
    return parts[0] + parts[1] * speed_mps
