"""Estimates from a walk how the gap between the wearer's legs scales the splits."""

import numpy as np
from scipy.signal import find_peaks

from ambula.analysis.sensors.thighs.angle import find_leg_angle
from ambula.analysis.sensors.thighs.split_to_angle import LEGS_TOGETHER_HZ, pair_angles_deg, upper_split_hz
from ambula.analysis.sensors.thighs.splits import Splits
from ambula.analysis.sensors.thighs.wearer import SCALE_RANGE, Wearer

# Both lines hold here.
_MATCH_DEG = (19.0, 25.0)
_LEAST_CROSSING_HZ = 1.3e6
_LEAST_CROSSINGS = 3
_TOGETHER_RATIO = 0.88
# Of the lower and the upper scale: nearer than this to what is expected, the estimate is no better.
_TOLERANCES = (0.08, 0.02)


def scales_for(walk: Splits, lower_scale: float) -> Wearer:
    """With the upper scale that makes the two pairs agree where one takes over from the other."""
    wearer = Wearer(lower_scale, lower_scale)
    sign = np.sign(find_leg_angle(walk, wearer).angle_deg)
    lower_deg = pair_angles_deg(walk.upper_hz, walk.lower_hz, sign, wearer)[1]
    both = (lower_deg > _MATCH_DEG[0]) & (lower_deg < _MATCH_DEG[1]) & np.isfinite(walk.upper_hz)
    if not both.any():
        return wearer
    ratios = walk.upper_hz[both] / upper_split_hz(lower_deg[both], sign[both])
    return Wearer(float(np.median(ratios)), lower_scale)


def crossing_split_hz(walk: Splits) -> float | None:
    """The lower split as the legs pass each other, if they do so often enough."""
    lower_hz = walk.lower_hz
    tops = find_peaks(np.nan_to_num(lower_hz), prominence=_LEAST_CROSSING_HZ)[0]
    # The split rises and falls along straight lines, which meet between two samples.
    apexes_hz = lower_hz[tops] + np.abs(lower_hz[tops + 1] - lower_hz[tops - 1]) / 2
    apexes_hz = apexes_hz[np.isfinite(apexes_hz)]
    return float(np.median(apexes_hz)) if len(apexes_hz) >= _LEAST_CROSSINGS else None


def _together_split_hz(walk: Splits) -> float | None:
    """For too short a walk: the lower split is nearly as wide as the upper only with the legs together."""
    together_hz = walk.lower_hz[walk.lower_hz > _TOGETHER_RATIO * walk.upper_hz]
    return float(np.median(together_hz)) if len(together_hz) else None


def estimate_leg_gap(walk: Splits, expected: Wearer) -> Wearer | None:
    """The scales that the walk shows, where they are clearly not the expected ones."""
    crossing_hz = crossing_split_hz(walk) or _together_split_hz(walk)
    if crossing_hz is None:
        return None
    found = scales_for(walk, crossing_hz / LEGS_TOGETHER_HZ)
    # Equal scales mean that the upper pair could not be matched, and so says nothing.
    upper_share = found.upper_scale / expected.upper_scale if found.upper_scale != found.lower_scale else 1
    shares = (found.lower_scale / expected.lower_scale, upper_share)
    differs = any(abs(share - 1) > tolerance for share, tolerance in zip(shares, _TOLERANCES, strict=True))
    return found if differs and is_plausible(found) else None


def is_plausible(wearer: Wearer) -> bool:
    return all(
        SCALE_RANGE[0] <= scale <= SCALE_RANGE[1] for scale in (wearer.upper_scale, wearer.lower_scale)
    )
