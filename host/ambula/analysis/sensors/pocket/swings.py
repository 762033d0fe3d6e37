"""Strides from a thigh: it swings forward quickly, the heel lands, and it moves back slowly."""

from collections.abc import Iterator

import numpy as np
from scipy.ndimage import gaussian_filter1d, maximum_filter1d, uniform_filter1d
from scipy.signal import find_peaks

from ambula.analysis.imu import Stretch
from ambula.analysis.imu.orientation import dot
from ambula.analysis.sampling.resampling import true_runs
from ambula.signals import Floats, Indices

_ACTIVE_DPS = 10.0
_SMOOTHING_S = 0.06
_STRIDE_S = (0.6, 4.0)
# From the shortest shuffle to the longest stride. Sitting down goes further.
_SWING_DEG = (8.0, 60.0)
_SHARE_OF_NEAR_SWINGS = 0.35
# The heel lands this soon after the thigh is furthest forward.
_LANDING_S = 0.25
# A walking thigh comes back to the same tilt at each contact.
_SAME_TILT_DEG = 25.0
# The impact of a heel tells walking from a leg that swings or pedals.
_MIN_IMPACT_MPS2 = 0.5
_MIN_STRIDES = 2


def find_walks(stretch: Stretch) -> Iterator[list[float]]:
    """For each unbroken walk, the times at which the pocket's leg lands."""
    if stretch.gyr is None or stretch.yaw_rate_dps is None:
        return
    horizontal_dps = stretch.gyr - stretch.yaw_rate_dps[:, None] * stretch.up
    is_active = (
        uniform_filter1d(dot(horizontal_dps, horizontal_dps), round(2 * stretch.rate_hz)) > _ACTIVE_DPS**2
    )
    for first, stop in true_runs(is_active).tolist():
        if stop - first < _MIN_STRIDES * _STRIDE_S[0] * stretch.rate_hz:
            continue
        magnitude = np.linalg.norm(stretch.acc[first:stop], axis=1)
        impact_mps2 = magnitude - gaussian_filter1d(magnitude, 0.15 * stretch.rate_hz)
        strikes = _heel_strikes(
            _flexion_dps(horizontal_dps[first:stop], stretch.rate_hz), impact_mps2, stretch.rate_hz
        )
        time_s, up = stretch.time_s[first + strikes], stretch.up[first + strikes]
        strides_s = np.diff(time_s)
        is_stride = (strides_s >= _STRIDE_S[0]) & (strides_s <= _STRIDE_S[1])
        is_stride &= dot(up[1:], up[:-1]) > np.cos(np.radians(_SAME_TILT_DEG))
        if is_stride.sum() < _MIN_STRIDES:
            continue
        # A stop, or a stride that was missed, must not lower the cadence.
        is_stride &= strides_s < 1.6 * np.quantile(strides_s[is_stride], 0.4)
        for start, end in true_runs(is_stride).tolist():
            if impact_mps2[strikes[start : end + 1]].mean() > _MIN_IMPACT_MPS2:
                yield time_s[start : end + 1].tolist()


def _flexion_dps(horizontal_dps: Floats, rate_hz: float) -> Floats:
    """The rate about the principal axis. Swing is shorter than stance, so the quicker way is forward."""
    smooth_dps = gaussian_filter1d(horizontal_dps, _SMOOTHING_S * rate_hz, axis=0)
    rate_dps: Floats = smooth_dps @ np.linalg.eigh(smooth_dps.T @ smooth_dps)[1][:, -1]
    # Taking out the running mean keeps rising and sitting down from deciding.
    swinging_dps = rate_dps - uniform_filter1d(rate_dps, round(1.5 * rate_hz))
    return rate_dps if np.sum(swinging_dps**3) >= 0 else -rate_dps


def _heel_strikes(flexion_dps: Floats, impact_mps2: Floats, rate_hz: float) -> Indices:
    near_dps = maximum_filter1d(flexion_dps, round(_STRIDE_S[1] * rate_hz))
    peaks, _ = find_peaks(
        flexion_dps, height=_SHARE_OF_NEAR_SWINGS * near_dps, distance=_STRIDE_S[0] * rate_hz
    )
    swings = true_runs(flexion_dps > 0.15 * near_dps.clip(min=0))
    peaks = peaks[flexion_dps[peaks] > _ACTIVE_DPS]
    swings = swings[np.unique(np.searchsorted(swings[:, 0], peaks, "right") - 1)]
    angle_deg = np.diff(np.append(0, np.cumsum(flexion_dps))[swings])[:, 0] / rate_hz
    ends = swings[(angle_deg >= _SWING_DEG[0]) & (angle_deg <= _SWING_DEG[1]), 1]
    after = np.minimum(ends[:, None] + np.arange(round(_LANDING_S * rate_hz)), len(impact_mps2) - 1)
    strikes: Indices = after[np.arange(len(ends)), impact_mps2[after].argmax(axis=1)]
    return strikes
