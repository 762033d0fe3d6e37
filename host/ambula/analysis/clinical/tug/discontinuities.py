"""Finds where a recording was paused or spliced, although its timestamps show no gap.

The vertical is averaged over seconds, so it would be wrong on both sides of such a place.
"""

import numpy as np
from scipy.ndimage import maximum_filter1d

from ambula.analysis.imu import Stretch
from ambula.analysis.imu.orientation import dot, unit
from ambula.analysis.sampling.resampling import true_runs

_MIN_JUMP_DEG = 15.0
_QUIET_DPS = 40.0
_STILL_DPS = 8.0
_SIDE_S = 0.2
# Resampling spreads a jump over this many samples on either side.
_BLUR = 2


def split_at_discontinuities(stretch: Stretch) -> list[Stretch]:
    """Splits where the direction of gravity jumps and stays, while the gyroscope shows no rotation."""
    side = round(_SIDE_S * stretch.rate_hz)
    if stretch.gyr is None or len(stretch) <= 2 * (side + _BLUR):
        return [stretch]
    direction = unit(stretch.acc)
    fastest_dps = maximum_filter1d(np.sqrt(dot(stretch.gyr, stretch.gyr)), side)
    at = np.arange(side + _BLUR, len(stretch) - side - _BLUR)
    before_dps, after_dps = fastest_dps[at - side // 2 - _BLUR], fastest_dps[at + side // 2 + _BLUR]
    at = at[
        (np.minimum(before_dps, after_dps) < _STILL_DPS) & (np.maximum(before_dps, after_dps) < _QUIET_DPS)
    ]
    for distance in (_BLUR, side // 2, side):
        at = at[dot(direction[at - distance], direction[at + distance]) < np.cos(np.radians(_MIN_JUMP_DEG))]
    if not len(at):
        return [stretch]
    is_jump = np.zeros(len(stretch), dtype=bool)
    is_jump[at] = True
    pieces = (slice(first, stop) for first, stop in true_runs(~is_jump).tolist())
    return [Stretch(stretch.time_s[p], stretch.rate_hz, stretch.acc[p], stretch.gyr[p]) for p in pieces]
