"""The smallest detectable change (SDC) between two visits. docs/accuracy/ has the evidence."""

import math
from collections.abc import Iterable

# The minimal clinically important differences for older adults, from Perera et al.
SMALL_CHANGE_MPS = 0.05
SUBSTANTIAL_CHANGE_MPS = 0.10

# The smallest detectable change at 1 m/s: between days, and between single short walks on one day.
BETWEEN_DAYS_MPS = 0.19
BETWEEN_TRIALS_MPS = 0.22
# A trial this long counts like the two-minute walks from which the between-day figure comes.
LONG_TRIAL_S = 60.0
# The TUG's SDC as a share of its time: the largest that Flansbjer et al. (2005) found after stroke.
TUG_SHARE = 0.23


def trial_variance_share(walking_s: Iterable[float]) -> float:
    """The variance of the mean of trials of these durations, relative to that of one short walk."""
    is_short = [seconds < LONG_TRIAL_S for seconds in walking_s]
    return sum(is_short) / len(is_short) ** 2


def detectable_speed_change_mps(speed_mps: float, variance_share: float) -> float:
    """The SDC grows with the square root of speed. More trials lower it, down to the between-day SDC."""
    at_one_mps = max(BETWEEN_DAYS_MPS, BETWEEN_TRIALS_MPS * math.sqrt(variance_share))
    return round(max(at_one_mps * math.sqrt(speed_mps), SMALL_CHANGE_MPS), 2)
