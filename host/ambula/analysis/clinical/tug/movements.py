"""Segments an angular velocity into movements in one direction, so that no rule assumes a pace."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d

from ambula.analysis.sampling.resampling import true_runs
from ambula.signals import Floats

_SMOOTHING_S = 0.08
_MIN_RATE_DPS = 2.0
_MIN_ANGLE_DEG = 3.0
_MAX_HESITATION_S = 2.0
# A movement is under way while it keeps this share of its peak rate.
_EDGE_SHARE = 0.08

# A failed attempt reaches at least this share of the successful rise's angle, and a short rest follows it.
_TRY_SHARE = 0.12
_MIN_TRY_DEG = 8.0
_MAX_REST_S = 6.0


@dataclass(frozen=True)
class Movement:
    start: int
    end: int
    angle_deg: float

    def joined(self, later: "Movement") -> "Movement":
        return Movement(self.start, later.end, self.angle_deg + later.angle_deg)


def find_movements(rate_dps: Floats, rate_hz: float, rows: slice) -> list[Movement]:
    """The movements within `rows`, in order. One that hesitates and goes on the same way counts once."""
    smooth_dps = gaussian_filter1d(rate_dps[rows], _SMOOTHING_S * rate_hz, mode="nearest")
    runs = np.vstack([true_runs(smooth_dps > _MIN_RATE_DPS), true_runs(smooth_dps < -_MIN_RATE_DPS)])
    movements: list[Movement] = []
    for first, stop in sorted(runs.tolist()):
        speed_dps = np.abs(smooth_dps[first:stop])
        angle_deg = float(smooth_dps[first:stop].sum() / rate_hz)
        if abs(angle_deg) < _MIN_ANGLE_DEG:
            continue
        under_way = rows.start + first + np.flatnonzero(speed_dps >= _EDGE_SHARE * speed_dps.max())
        movement = Movement(int(under_way[0]), int(under_way[-1]), angle_deg)
        is_same_way = bool(movements) and movements[-1].angle_deg * angle_deg > 0
        if is_same_way and movement.start - movements[-1].end <= _MAX_HESITATION_S * rate_hz:
            movement = movements.pop().joined(movement)
        movements.append(movement)
    return movements


def failed_tries(earlier: list[Movement], rise: Movement, rate_hz: float) -> list[Movement]:
    """Failed attempts to rise shortly before `rise`, the latest first, each with its largest angle."""
    least_deg = max(_MIN_TRY_DEG, _TRY_SHARE * rise.angle_deg)
    longest_rest = max(_MAX_REST_S * rate_hz, 2 * (rise.end - rise.start))
    tries, following = [], rise
    # Going back in time, from the seated angle.
    end, level_deg, furthest_deg = 0, 0.0, 0.0
    for movement in reversed(earlier):
        if abs(movement.angle_deg) < least_deg / 2:
            continue
        if following.start - movement.end > longest_rest or (not end and movement.angle_deg > 0):
            break
        end, following = end or movement.end, movement
        level_deg -= movement.angle_deg
        furthest_deg = max(furthest_deg, level_deg)
        if level_deg < furthest_deg / 3:
            if furthest_deg < least_deg or level_deg < -furthest_deg:
                break
            tries.append(Movement(movement.start, end, furthest_deg))
            end, level_deg, furthest_deg = 0, 0.0, 0.0
    return tries
