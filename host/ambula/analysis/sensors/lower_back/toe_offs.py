"""When the trailing foot leaves the ground.

From a contact on, the leading leg brakes the body while the trailing one pushes it. The push ends with the
toe-off, so the trunk's forward acceleration is at its lowest there.
"""

import numpy as np

from ambula.analysis.sensors.lower_back.trunk import Trunk
from ambula.signals import Floats

# All in steps from the contact, so that a slow walk is treated as a quick one is.
_SAMPLED = np.arange(-0.3, 1.0, 0.02)
_SEARCHED = np.arange(0.04, 0.64, 0.01)
# Evens out the ringing after the heel strike.
_SMOOTHING = 0.12
_WEIGHTS = np.exp(-0.5 * ((_SAMPLED[:, None] - _SEARCHED) / _SMOOTHING) ** 2)
_WEIGHTS /= _WEIGHTS.sum(axis=0)


def find_toe_offs_s(trunk: Trunk, contacts_s: Floats, step_s: Floats) -> Floats:
    """For each contact, the other foot's toe-off that follows it. NaN where there is no trough."""
    sampled_s = contacts_s[:, None] + step_s[:, None] * _SAMPLED
    lowest = (np.interp(sampled_s, trunk.stretch.time_s, trunk.forward_mps2) @ _WEIGHTS).argmin(axis=1)
    is_trough = (lowest > 0) & (lowest < len(_SEARCHED) - 1)
    return np.where(is_trough, contacts_s + step_s * _SEARCHED[lowest], np.nan)
