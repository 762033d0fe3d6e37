"""Cuts the angle into swings, from one crossing of the legs to the next, and finds the steps among them."""

from dataclasses import dataclass
from itertools import pairwise, starmap

import numpy as np
from scipy.signal import find_peaks

from ambula.analysis.sampling.spans import Spans
from ambula.signals import Floats, Indices

# A smaller swing would be a step of under 10 cm.
_LEAST_SWING_DEG = 6.0
# At a crossing the angle falls below this share of the peaks on both sides. A hesitation does not.
_CROSSING_SHARE = 0.6
# A step's full width at half maximum.
_WIDTH_RANGE_S = (0.1, 2.5)

# Shares of that width, fitted to optical captures: `python -m tools.validation DATA_FOLDER thighs`.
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


def find_steps(time_s: Floats, size_deg: Floats, swings: list[slice]) -> list[Step | None]:
    """The step in each swing. None for one that is cut off, or is a posture."""
    first, stop = np.array([(swing.start, swing.stop) for swing in swings]).T
    # Each is taken with the first sample of the next.
    spans = Spans(first, np.minimum(stop, len(time_s) - 1))
    angles_deg = size_deg[spans.samples]
    peak_deg, lowest_deg, top = spans.max(angles_deg), spans.min(angles_deg), spans.first_reaching(angles_deg)
    # Half-way down to the crossing, which a single pair or a wide gap does not put at 0.
    half_deg = (peak_deg + np.maximum(lowest_deg, 0)) / 2
    is_low, is_rising = angles_deg < spans.spread(half_deg), spans.samples < spans.spread(top)
    before, after = spans.last_where(is_low & is_rising), spans.first_where(is_low & ~is_rising)
    is_whole = (np.maximum(size_deg[before], size_deg[after]) < half_deg) & (half_deg < peak_deg)
    whole = np.flatnonzero(is_whole & (peak_deg - lowest_deg >= _LEAST_SWING_DEG))

    def passes_half_s(low: Indices, high: Indices) -> Floats:
        share = (half_deg[whole] - size_deg[low]) / (size_deg[high] - size_deg[low])
        return np.asarray(time_s[low] + share * (time_s[high] - time_s[low]))

    start_s = passes_half_s(before[whole], before[whole] + 1)
    width_s = passes_half_s(after[whole], after[whole] - 1) - start_s
    late_deg = np.interp(start_s[:, None] + _LATE_SWING_SHARES * width_s[:, None], time_s, size_deg)
    rows = np.column_stack([start_s + _CONTACT_SHARE * width_s, late_deg.mean(axis=1), peak_deg[whole]])
    is_step = (width_s >= _WIDTH_RANGE_S[0]) & (width_s <= _WIDTH_RANGE_S[1])
    steps = dict(zip(whole[is_step].tolist(), starmap(Step, rows[is_step].tolist()), strict=True))
    return [steps.get(number) for number in range(len(swings))]
