"""Finds the two 180° turns of a TUG, which bound the search for the chair transfers before and after."""

from dataclasses import dataclass

import numpy as np

from ambula.analysis.imu import Stretch
from ambula.analysis.imu.attitude import typical_direction
from ambula.analysis.imu.turns import find_turns
from ambula.analysis.measurements import Turn
from ambula.signals import Floats

# People start to sit before they have turned all the way, and swing wide round the mark.
_HALF_TURN_DEG = (100.0, 270.0)
_LARGEST_IN_PARTS_DEG = 250.0
_LONGEST_PAUSE_IN_TURN_S = 20.0
# The first and last fifth of a turn blend into walking, so the turn is timed by its middle part.
_EDGE_SHARE = 0.2
# Raters of video put a turn's start and end further out, by this share of the middle part's duration.
EDGE_REACH = 0.29

NO_RISE = "there is no rise from a chair before the turn; start recording while the person sits"
NO_SITTING = "the person does not sit down after the second turn; keep recording until they are seated"


class NoTugError(Exception):
    """The message says why a pair of turns is not part of a TUG."""


@dataclass(frozen=True)
class TurnPair:
    """Sample indices of the two turns, and of the limits of the search for the transfers around them."""

    earliest: int
    turn: slice
    turn_to_sit: slice
    latest: int

    def upright(self, stretch: Stretch) -> Floats:
        """The upward direction while walking, in the sensor's axes. Pauses are left out."""
        assert stretch.gyr is not None
        rows = slice(self.turn.start, self.turn_to_sit.start + 1)
        speed_dps = np.linalg.norm(stretch.gyr[rows], axis=1)
        return typical_direction(stretch.up[rows][speed_dps >= 0.05 * np.quantile(speed_dps, 0.95)])


@dataclass(frozen=True)
class Transfers:
    """The sit-to-stand and stand-to-sit transfers, as sample indices."""

    rise_start: int
    rise_end: int
    rise_attempts: int
    # The turn ends, and sitting down begins, between these two samples.
    sit_earliest: int
    sit_latest: int
    sit_end: int
    # The level direction in which the trunk leans or the thigh swings.
    forward: Floats


def half_turns(stretch: Stretch, heading_deg: Floats) -> list[slice]:
    """Turns of about 180 degrees, also those made in parts with a rest between."""
    joined: list[Turn] = []
    for turn in find_turns(stretch):
        if joined and _completes(joined[-1], turn):
            first = joined.pop()
            turn = Turn(first.start_s, turn.end_s, first.angle_deg + turn.angle_deg)
        joined.append(turn)
    low_deg, high_deg = _HALF_TURN_DEG
    return [
        _edges(stretch, heading_deg, turn) for turn in joined if low_deg <= abs(turn.angle_deg) <= high_deg
    ]


def _completes(first: Turn, second: Turn) -> bool:
    return (
        first.angle_deg * second.angle_deg > 0
        and max(abs(first.angle_deg), abs(second.angle_deg)) < 150
        and abs(first.angle_deg + second.angle_deg) <= _LARGEST_IN_PARTS_DEG
        and second.start_s - first.end_s <= _LONGEST_PAUSE_IN_TURN_S
    )


def _edges(stretch: Stretch, heading_deg: Floats, turn: Turn) -> slice:
    first, last = np.searchsorted(stretch.time_s, (turn.start_s, turn.end_s)).tolist()
    turned_deg = (heading_deg[first : last + 1] - heading_deg[first]) * np.sign(turn.angle_deg)
    start, end = (int(np.argmax(turned_deg >= s * turned_deg.max())) for s in (_EDGE_SHARE, 1 - _EDGE_SHARE))
    # Only time spent turning counts, so that a rest in mid-turn does not widen the turn.
    steps_deg = np.diff(turned_deg[start : end + 2], prepend=0)[1:]
    reach = round(EDGE_REACH * np.count_nonzero(np.abs(steps_deg) > 0.1 * steps_deg.max(initial=0)))
    return slice(first + max(0, start - reach), min(last, first + end + reach))
