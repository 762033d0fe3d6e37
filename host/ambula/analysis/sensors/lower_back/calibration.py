"""Fits a wearer's gains to a walk of known length."""

import numpy as np

from ambula.analysis.gait.bouts import find_bouts
from ambula.analysis.imu import imu_stretches
from ambula.analysis.measurements import Measurements
from ambula.analysis.sensors.lower_back.events import foot_events, stride_objects
from ambula.analysis.sensors.lower_back.gait import find_gait
from ambula.analysis.sensors.lower_back.speed import modelled_and_integrated
from ambula.analysis.sensors.lower_back.wearer import GAIN_RANGE, USUAL_INTEGRATION_GAIN, Wearer
from ambula.errors import InputError
from ambula.signals import Signal

_FEWEST_STRIDES = 10
_MOST_LOST_SHARE = 0.2
# How much the integration's gain differs between people and sensors, as a standard deviation.
_INTEGRATION_SPREAD = 0.06


def fit_wearer(signal: Signal, distance_m: float, hip_height_m: float) -> Wearer:
    """The person walks `distance_m` in all, turns and pauses included."""
    measurements = Measurements(float(signal.time_s[-1]))
    stretches = [each for each in imu_stretches(signal) if len(each) >= each.rate_hz]
    gains, precisions = [], []
    for gait in map(find_gait, stretches):
        speeds_mps, walks = modelled_and_integrated(gait, hip_height_m)
        strides = stride_objects(gait.strides(speeds_mps), foot_events(gait.contacts()))
        measurements.strides += [stride for stride in strides if stride.length_m is not None]
        gains += [each.gain for each in walks]
        precisions += [each.error**-2 for each in walks]
    if len(measurements.strides) < _FEWEST_STRIDES:
        raise InputError(
            f"Too little walking was found: {_FEWEST_STRIDES + 2} steps are needed. Record a longer walk, "
            "with the sensor on the lower back."
        )

    modelled_m = _distance_m(measurements, [float(each.time_s[0]) for each in stretches])
    gain = distance_m / modelled_m
    if not GAIN_RANGE[0] <= gain <= GAIN_RANGE[1]:
        raise InputError(
            f"The sensor makes the walk about {modelled_m:.0f} m, far from {distance_m:g} m. "
            "Give the whole distance walked in the recording, in metres."
        )
    integration_gain = USUAL_INTEGRATION_GAIN
    if gains:
        trust = 1 / (1 + 1 / (sum(precisions) * _INTEGRATION_SPREAD**2))
        integration_gain += trust * (gain / float(np.average(gains, weights=precisions)) - integration_gain)
    return Wearer(hip_height_m, gain, float(np.clip(integration_gain, *GAIN_RANGE)), is_calibrated=True)


def _distance_m(measurements: Measurements, resumed_s: list[float]) -> float:
    """Where samples were lost between two bouts, the walk is taken to have gone on."""
    lengths_m = [stride.length_m or 0.0 for stride in measurements.strides]
    speed_mps = sum(lengths_m) / sum(stride.end_s - stride.start_s for stride in measurements.strides)
    start_s, end_s = np.transpose([(bout.start_s, bout.end_s) for bout in find_bouts(measurements)])
    is_lost = np.searchsorted(resumed_s, start_s[1:]) > np.searchsorted(resumed_s, end_s[:-1])
    walking_s, lost_s = (end_s - start_s).sum(), (start_s[1:] - end_s[:-1])[is_lost].sum()
    if lost_s > _MOST_LOST_SHARE * walking_s:
        raise InputError(f"Lost samples hide {lost_s:.0f} s of the walk. Record it again.")
    # The body covers about one step before a walk's first contact and after its last, together.
    unseen_m = (len(start_s) - is_lost.sum()) * np.mean(lengths_m) / 2
    return float(speed_mps * (walking_s + lost_s) + unseen_m)
