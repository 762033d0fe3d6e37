"""Cuts the angle into swings, from one crossing of the legs to the next, and finds the steps among them."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.signal import find_peaks

from ambula.signals import Floats

# A smaller swing would be a step of under 10 cm.
_LEAST_SWING_DEG = 6.0
# At a crossing the angle falls below this share of the peaks on both sides. A hesitation does not.
_CROSSING_SHARE = 0.6
# The time that a step spends above half of its height.
_WIDTH_RANGE_S = (0.1, 2.5)

# Shares of that time, fitted to optical captures: `python -m tools.validation DATA_FOLDER thighs`.
_CONTACT_SHARE = 0.6
# The angle peaks after the contact, as the front knee yields, and that adds nothing to the step.
_LATE_SWING_SHARES = np.linspace(0.25, 0.45, 5)


@dataclass(frozen=True)
class Step:
    contact_s: float
    late_swing_deg: float
    peak_deg: float


def find_swings(size_deg: Floats) -> list[slice]:
    """They cover every sample. Standing belongs to the swing next to it."""
    valleys = find_peaks(-size_deg, prominence=_LEAST_SWING_DEG)[0].tolist()
    crossings: list[int] = []
    for valley, following in pairwise([*valleys, len(size_deg)]):
        before_deg = size_deg[crossings[-1] if crossings else 0 : valley].max()
        lesser_peak_deg = min(before_deg, size_deg[valley:following].max())
        is_apart = before_deg - size_deg[valley] >= _LEAST_SWING_DEG
        if is_apart and size_deg[valley] < _CROSSING_SHARE * lesser_peak_deg:
            crossings.append(valley)
    return [slice(first, stop) for first, stop in pairwise([0, *crossings, len(size_deg)])]


def find_step(time_s: Floats, size_deg: Floats) -> Step | None:
    """The step in one swing, given with the first sample of the next. None if it is cut off, or a posture."""
    top = int(size_deg.argmax())
    # Half-way down to the crossing, which a single pair or a wide gap does not put at 0.
    half_deg = (size_deg[top] + max(size_deg.min(), 0)) / 2
    rising, falling = (
        np.flatnonzero(size_deg[:top] < half_deg),
        top + np.flatnonzero(size_deg[top:] < half_deg),
    )
    if not (len(rising) and len(falling)) or size_deg[top] - size_deg.min() < _LEAST_SWING_DEG:
        return None
    start_s, end_s = (
        float(np.interp(half_deg, size_deg[edge], time_s[edge]))
        for edge in ([rising[-1], rising[-1] + 1], [falling[0], falling[0] - 1])
    )
    width_s = end_s - start_s
    if not _WIDTH_RANGE_S[0] <= width_s <= _WIDTH_RANGE_S[1]:
        return None
    late_swing_deg = np.interp(start_s + _LATE_SWING_SHARES * width_s, time_s, size_deg).mean()
    return Step(start_s + _CONTACT_SHARE * width_s, float(late_swing_deg), float(size_deg[top]))
