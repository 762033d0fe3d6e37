"""Rising and sitting down as the lower back shows them: a lean forward and back, and a change of height."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ambula.analysis.clinical.tug.half_turns import NO_RISE, NO_SITTING, Course, NoTugError, Transfers
from ambula.analysis.clinical.tug.movements import Move, failed_tries, find_moves
from ambula.analysis.imu import Stretch
from ambula.analysis.imu.attitude import lean_direction, pitch_deg
from ambula.signals import Floats

# The pelvis rocks by about this much in walking.
_ROCKING_DEG = 6.0
_MIN_PEAK_DEG = 8.0
_MIN_LEAN_DEG = 10.0
# A smooth movement has this share of its way left when four fifths of its time are over.
_UPRIGHT_SHARE = 0.15
# A chair lowers the back by 0.3 to 0.5 m.
_MIN_HEIGHT_M = 0.15
# Over a longer time the accelerometer's errors outgrow that height.
_LONGEST_FOR_HEIGHT_S = 4.0
_SETTLING_S = 0.2
_LONGEST_BOW_S = 15.0


@dataclass(frozen=True)
class _Bow:
    """A lean forward and the straightening that follows."""

    lean: Move
    straighten: Move
    peak_deg: float


def trunk_transfers(stretch: Stretch, course: Course) -> Transfers:
    """Which way is forward is unknown, but the bows lie nearer the walk than a reclined seat does."""
    upright = course.upright(stretch)
    axis = lean_direction(stretch.up[course.earliest : course.latest], upright)
    found, reason = [], NO_RISE
    for forward in (axis, -axis):
        try:
            found.append(_transfers(stretch, course, upright, forward))
        except NoTugError as error:
            reason = NO_SITTING if str(error) == NO_SITTING else reason
    if not found:
        raise NoTugError(reason)
    return min(found, key=lambda transfers: transfers.sit_latest - transfers.rise_end)


def _transfers(stretch: Stretch, course: Course, upright: Floats, forward: Floats) -> Transfers:
    assert stretch.gyr is not None
    pitch = pitch_deg(stretch.up, upright, forward)
    rate_dps = stretch.gyr @ np.cross(upright, forward)

    moves = find_moves(rate_dps, stretch.rate_hz, slice(course.earliest, course.turn.stop))
    rise = _choose(
        stretch, [b for b in _bows(moves, pitch, stretch.rate_hz)[::-1] if b.lean.end < course.turn.start], 1
    )
    if rise is None or _is_under_way(rate_dps, rise.lean):
        raise NoTugError(NO_RISE)
    trips = failed_tries([move for move in moves if move.end < rise.lean.start], rise.lean, stretch.rate_hz)
    tries = _starts_of_tries(stretch, course, trips)
    start = tries[-1] if tries else rise.lean.start
    rise_end = _upright_again(rise, pitch)

    moves = find_moves(rate_dps, stretch.rate_hz, slice(course.turn_to_sit.start, course.latest))
    bows = [
        bow
        for bow in _bows(moves, pitch, stretch.rate_hz)
        if _ends_seated(stretch, bow, pitch, pitch[start], rate_dps)
    ]
    has_risen = (_bow_height_m(stretch, rise) or 0) > _MIN_HEIGHT_M
    sit = _choose(stretch, [b for b in bows if not (has_risen and _stays_standing(stretch, b))], -1)
    if sit is None or _reclines(pitch[rise_end : sit.lean.end], min(rise.peak_deg, sit.peak_deg)):
        raise NoTugError(NO_SITTING if sit is None else NO_RISE)
    return Transfers(
        start, rise_end, len(tries) + 1, sit.lean.start, sit.lean.end, sit.straighten.end, forward
    )


def _bows(moves: list[Move], pitch: Floats, rate_hz: float) -> list[_Bow]:
    large: list[Move] = []
    for move in moves:
        is_same_way = bool(large) and large[-1].angle_deg * move.angle_deg > 0
        # A rest while bowed is part of the bow.
        if is_same_way and pitch[large[-1].end : move.start].min(initial=90) >= _MIN_PEAK_DEG:
            large.append(large.pop().joined(move))
        elif abs(move.angle_deg) >= _ROCKING_DEG:
            large.append(move)
    return [
        _Bow(lean, straighten, float(pitch[lean.end]))
        for lean, straighten in pairwise(large)
        if lean.angle_deg > 0 > straighten.angle_deg
        and max(lean.angle_deg, -straighten.angle_deg) >= _MIN_LEAN_DEG
        and straighten.start - lean.end <= _LONGEST_BOW_S * rate_hz
        and pitch[lean.end] >= _MIN_PEAK_DEG
    ]


def _choose(stretch: Stretch, bows: list[_Bow], direction: int) -> _Bow | None:
    """The first that changes height in that direction, or else the first of the deep ones."""
    deepest_deg = max((bow.peak_deg for bow in bows), default=0)
    for bow in bows:
        height_m = _bow_height_m(stretch, bow)
        is_deep = bow.peak_deg >= deepest_deg / 2
        if is_deep if height_m is None else direction * height_m > _MIN_HEIGHT_M:
            return bow
    deep = (bow for bow in bows if bow.peak_deg >= deepest_deg / 2)
    return next((b for b in deep if direction * (_bow_height_m(stretch, b) or 0) > -_MIN_HEIGHT_M), None)


def _starts_of_tries(stretch: Stretch, course: Course, trips: list[Move]) -> list[int]:
    """Taking the seat before the test is a bow too. It only belongs to a try if a rise came before it."""
    starts: list[int] = []
    has_sat_down = False
    for trip in trips:
        height_m = _height_m(stretch, trip.start, trip.end) or 0
        follows_turn = course.earliest > 0 and trip.start - course.earliest < _SETTLING_S * stretch.rate_hz
        if follows_turn or (has_sat_down and height_m < _MIN_HEIGHT_M):
            break
        has_sat_down = height_m < -_MIN_HEIGHT_M
        if not has_sat_down:
            starts.append(trip.start)
    return starts


def _upright_again(rise: _Bow, pitch: Floats) -> int:
    """The end of straightening runs into the first step, so it is judged from the part before."""
    first, last = rise.straighten.start, rise.straighten.end
    nearly = np.flatnonzero(pitch[first:last] <= _UPRIGHT_SHARE * rise.peak_deg)
    return min(last, first + round(1.25 * nearly[0])) if len(nearly) else last


def _is_under_way(rate_dps: Floats, lean: Move) -> bool:
    """The data begins in the middle of this lean."""
    return lean.start == 0 and bool(rate_dps[0] > 0.4 * rate_dps[: lean.end + 1].max())


def _reclines(pitch: Floats, peak_deg: float) -> bool:
    """Leaning back further than the bows lean forward means that they were read the wrong way round."""
    return bool(pitch.min(initial=0) < -max(peak_deg, 2 * _MIN_PEAK_DEG))


def _ends_seated(stretch: Stretch, bow: _Bow, pitch: Floats, seated_deg: float, rate_dps: Floats) -> bool:
    first, last = bow.straighten.start, bow.straighten.end
    share_back = (bow.peak_deg - pitch[last]) / max(bow.peak_deg - seated_deg, _MIN_LEAN_DEG)
    if last + _SETTLING_S * stretch.rate_hz < len(stretch):
        return bool(share_back > 0.5 or (_bow_height_m(stretch, bow) or 0) < -_MIN_HEIGHT_M)
    # The recording stops here, so the movement must be all but over.
    return bool(share_back > 0.75 and rate_dps[last] > 0.25 * rate_dps[first : last + 1].min())


def _stays_standing(stretch: Stretch, bow: _Bow) -> bool:
    height_m = _bow_height_m(stretch, bow)
    return height_m is not None and height_m > -_MIN_HEIGHT_M / 2


def _bow_height_m(stretch: Stretch, bow: _Bow) -> float | None:
    return _height_m(stretch, bow.lean.start, bow.straighten.end)


def _height_m(stretch: Stretch, first: int, last: int) -> float | None:
    """The gain in height, given that the mean vertical speed is zero over half a second on either side."""
    if last - first > _LONGEST_FOR_HEIGHT_S * stretch.rate_hz:
        return None
    margin = round(0.5 * stretch.rate_hz)
    start = max(0, first - margin)
    speed_mps = np.cumsum(stretch.vertical_mps2[start : last + margin + 1]) / stretch.rate_hz
    first, last = first - start, last - start
    ends = (first / 2, (last + len(speed_mps) - 1) / 2)
    drift_mps = np.interp(
        np.arange(first, last), ends, (speed_mps[: first + 1].mean(), speed_mps[last:].mean())
    )
    return float((speed_mps[first:last] - drift_mps).sum() / stretch.rate_hz)
