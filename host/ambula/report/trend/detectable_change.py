"""How far two visits must differ before the change is real. docs/accuracy/change.md has the evidence."""

import math
from collections.abc import Iterable

# Of Perera et al.: what matters to an older adult, whether or not it can be told from chance.
SMALL_CHANGE_MPS = 0.05
SUBSTANTIAL_CHANGE_MPS = 0.10

# The smallest detectable change at 1 m/s: between days, and between single short walks on one day.
BETWEEN_DAYS_MPS = 0.19
BETWEEN_TRIALS_MPS = 0.22
# Walking this long is like the two-minute walks that the figure for days comes from.
LONG_TRIAL_S = 60.0
# The largest of those that Flansbjer et al. (2005) found a week apart after stroke.
TUG_SHARE = 0.23


def trial_variance_share(walking_s: Iterable[float]) -> float:
    """The variance of the mean of trials that last this long, against that of one short walk."""
    is_short = [seconds < LONG_TRIAL_S for seconds in walking_s]
    return sum(is_short) / len(is_short) ** 2


def detectable_speed_change_mps(speed_mps: float, variance_share: float) -> float:
    """Slow walkers repeat themselves more closely. More trials help, but not against another day."""
    at_one_mps = max(BETWEEN_DAYS_MPS, BETWEEN_TRIALS_MPS * math.sqrt(variance_share))
    return round(max(at_one_mps * math.sqrt(speed_mps), SMALL_CHANGE_MPS), 2)
