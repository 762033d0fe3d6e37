"""From splits to the angle between the thighs, by the regression lines of Yang et al.

Their equation 1 has its variables exchanged: it holds with the split in MHz as a function of the angle.
See docs/methods/thighs.md.
"""

import numpy as np

from ambula.analysis.sensors.thighs.wearer import Wearer
from ambula.signals import Floats

# The published lines end here.
MEASURED_UP_TO_DEG = 45.0
# The paper changes pair at 20 degrees. Here one fades into the other, before the lower pair merges.
HANDOVER_DEG = (18.0, 22.0)

# For negative and for positive angles: the split at 0 degrees, and its fall a degree.
_UPPER_HZ = ((7.1944e6, 75.8e3), (7.586e6, 78.6e3))
_LOWER_HZ = ((6.3406e6, 222e3), (5.9172e6, 223.1e3))
LEGS_TOGETHER_HZ = (_LOWER_HZ[0][0] + _LOWER_HZ[1][0]) / 2
# The upper split levels off near this, short of where its lines meet.
UPPER_TOGETHER_HZ = 6.6e6


def _line(lines: tuple[tuple[float, float], ...], sign: Floats | int) -> tuple[Floats, Floats]:
    """A sign of 0, for unknown, gives the line half-way between the two."""
    negative, positive = lines
    share = (np.asarray(sign) + 1) / 2
    return negative[0] + share * (positive[0] - negative[0]), negative[1] + share * (
        positive[1] - negative[1]
    )


def upper_split_hz(size_deg: Floats, sign: Floats | int) -> Floats:
    at_zero_hz, fall_hz = _line(_UPPER_HZ, sign)
    return at_zero_hz - fall_hz * size_deg


def lower_split_hz(size_deg: Floats, sign: Floats | int) -> Floats:
    at_zero_hz, fall_hz = _line(_LOWER_HZ, sign)
    return at_zero_hz - fall_hz * size_deg


def pair_angles_deg(upper_hz: Floats, lower_hz: Floats, sign: Floats | int, wearer: Wearer) -> Floats:
    """What the upper and the lower pair each say, in the published rig's degrees and without a sign."""
    angles_deg = []
    for lines, split_hz in (
        (_UPPER_HZ, upper_hz / wearer.upper_scale),
        (_LOWER_HZ, lower_hz / wearer.lower_scale),
    ):
        at_zero_hz, fall_hz = _line(lines, sign)
        angles_deg.append((at_zero_hz - split_hz) / fall_hz)
    return np.array(angles_deg)


def angle_size_deg(upper_hz: Floats, lower_hz: Floats, sign: Floats | int, wearer: Wearer) -> Floats:
    """Both pairs together. It can fall below 0 where the legs are closer than the lines expect."""
    upper_deg, lower_deg = pair_angles_deg(upper_hz, lower_hz, sign, wearer)
    upper_share = np.interp(lower_deg, HANDOVER_DEG, (0, 1))
    blend_deg = lower_deg + upper_share * (upper_deg - lower_deg)
    size_deg = np.where(np.isnan(lower_deg), upper_deg, np.where(np.isnan(upper_deg), lower_deg, blend_deg))
    return np.asarray(wearer.angle_scale * size_deg)
