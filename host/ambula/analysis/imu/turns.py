"""Turns about the vertical, at any pace. docs/methods/tug.md describes the method."""

from collections.abc import Iterator

import numpy as np
from scipy.ndimage import gaussian_filter1d

from ambula.analysis.imu import Stretch
from ambula.analysis.measurements import Turn
from ambula.analysis.sampling.resampling import true_runs
from ambula.signals import Floats

MIN_TURN_DEG = 45.0

_RATE_HZ = 20.0
# Evens out the pelvis's swing within a stride.
_SMOOTHING_S = 0.3
# Slower than this may be the gyroscope's bias.
_MIN_RATE_DPS = 5.0
_MIN_PEAK_DPS = 10.0
_MIN_PIECE_DEG = 10.0
# A hesitation belongs to the turn if, without it, the person would have turned no further than this.
_HESITATION_DEG = 60.0
_MAX_HESITATION_S = 3.0
# A turn is under way while it keeps this share of its peak rate.
_EDGE_SHARE = 0.25


def find_turns(stretch: Stretch) -> list[Turn]:
    """Turns of 45 degrees or more; left is positive. Without a gyroscope there are none."""
    if stretch.yaw_rate_dps is None:
        return []
    every = max(1, round(stretch.rate_hz / _RATE_HZ))
    step_s = every / stretch.rate_hz
    time_s = stretch.time_s[::every]
    heading_deg = np.cumsum(stretch.yaw_rate_dps, dtype=float)[::every] / stretch.rate_hz
    if len(time_s) < 2:
        return []
    rate_dps = gaussian_filter1d(
        np.gradient(heading_deg, step_s), _SMOOTHING_S / step_s, mode="nearest", truncate=3
    )

    turns = []
    for sign in (1, -1):
        for first, stop in _one_way(sign * rate_dps, step_s):
            for start, end, angle_deg in _parts(sign * rate_dps[first:stop], step_s):
                if angle_deg >= MIN_TURN_DEG and end > start:
                    start_s, end_s = time_s[[first + start, first + end]].tolist()
                    turns.append(Turn(start_s, end_s, sign * angle_deg))
    return sorted(turns, key=lambda turn: turn.start_s)


def _one_way(rate_dps: Floats, step_s: float) -> list[list[int]]:
    """The first index and the end of each turn in the positive direction. Frail people turn step by step."""
    turned_deg = np.concatenate([[0], np.cumsum(rate_dps) * step_s])
    pieces = true_runs(rate_dps > _MIN_RATE_DPS)
    pieces = pieces[np.diff(turned_deg[pieces])[:, 0] >= _MIN_PIECE_DEG]
    if not len(pieces):
        return []
    first, stop = pieces.T
    angle_deg = turned_deg[stop] - turned_deg[first]
    pace_dps = angle_deg / ((stop - first) * step_s)

    hesitation_s = (first[1:] - stop[:-1]) * step_s
    # In a straight walk the pelvis gives back each swing before the next.
    given_back_deg = turned_deg[stop[:-1]] - turned_deg[first[1:]]
    continues = (
        (hesitation_s <= _MAX_HESITATION_S)
        & (hesitation_s * np.maximum(pace_dps[1:], pace_dps[:-1]) <= _HESITATION_DEG)
        & (given_back_deg < np.minimum(angle_deg[1:], angle_deg[:-1]) / 3)
    )
    spans = np.column_stack([first[np.append(True, ~continues)], stop[np.append(~continues, True)]])
    large: list[list[int]] = spans[np.diff(turned_deg[spans])[:, 0] >= MIN_TURN_DEG].tolist()
    return large


def _parts(rate_dps: Floats, step_s: float) -> Iterator[tuple[int, int, float]]:
    """First index, last index and angle. Swings of the pelvis can string two quick turns together."""
    peak_dps = rate_dps.max()
    under_way = (rate_dps >= _EDGE_SHARE * peak_dps).nonzero()[0]
    if peak_dps < _MIN_PEAK_DPS:
        return
    turned_deg = rate_dps.cumsum() * step_s
    pace_dps = rate_dps[under_way].sum() / len(under_way)
    start, counted_deg = under_way[0], 0.0
    for lull in (under_way[1:] - under_way[:-1] > 1).nonzero()[0].tolist():
        stops, resumes = under_way[lull : lull + 2].tolist()
        so_far_deg = turned_deg[(stops + resumes) // 2]
        # Between two half turns a shorter lull is enough.
        is_between_halves = min(so_far_deg, turned_deg[-1] - so_far_deg) > 135
        if (resumes - stops - 1) * step_s * pace_dps > _HESITATION_DEG / (3 if is_between_halves else 1):
            yield start, stops, float(so_far_deg - counted_deg)
            start, counted_deg = resumes, so_far_deg
    yield start, under_way[-1], float(turned_deg[-1] - counted_deg)
