"""Chair transfers from the lower back: trunk flexion and extension, with a change of height."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ambula.analysis.clinical.tug.half_turns import NO_RISE, NO_SITTING, NoTugError, Transfers, TurnPair
from ambula.analysis.clinical.tug.movements import Movement, failed_tries, find_movements
from ambula.analysis.imu import Stretch
from ambula.analysis.imu.attitude import lean_direction, pitch_deg
from ambula.signals import Floats

# The pelvis rocks by about this much in walking.
_WALKING_PITCH_DEG = 6.0
_MIN_PEAK_DEG = 8.0
_MIN_LEAN_DEG = 10.0
# A smooth movement has this share of its angle left after four fifths of its duration.
_UPRIGHT_SHARE = 0.15
# A chair lowers the back by 0.3 to 0.5 m.
_MIN_HEIGHT_M = 0.15
# Over a longer time the accelerometer's errors outgrow that height.
_LONGEST_FOR_HEIGHT_S = 4.0
_SETTLING_S = 0.2
_LONGEST_FLEXION_S = 15.0


@dataclass(frozen=True)
class _Flexion:
    """A forward lean of the trunk, and the extension that follows it."""

    lean: Movement
    straighten: Movement
    peak_deg: float


def trunk_transfers(stretch: Stretch, turn_pair: TurnPair) -> Transfers:
    """The forward direction is unknown, so both are tried.

    The wrong one takes leaning back in the chair for a flexion, which lies further from the walk.
    """
    upright = turn_pair.upright(stretch)
    axis = lean_direction(stretch.up[turn_pair.earliest : turn_pair.latest], upright)
    found, reason = [], NO_RISE
    for forward in (axis, -axis):
        try:
            found.append(_transfers(stretch, turn_pair, upright, forward))
        except NoTugError as error:
            reason = NO_SITTING if str(error) == NO_SITTING else reason
    if not found:
        raise NoTugError(reason)
    return min(found, key=lambda transfers: transfers.sit_latest - transfers.rise_end)


def _transfers(stretch: Stretch, turn_pair: TurnPair, upright: Floats, forward: Floats) -> Transfers:
    assert stretch.gyr is not None
    pitch = pitch_deg(stretch.up, upright, forward)
    rate_dps = stretch.gyr @ np.cross(upright, forward)

    movements = find_movements(rate_dps, stretch.rate_hz, slice(turn_pair.earliest, turn_pair.turn.stop))
    rise = _choose(
        stretch,
        [b for b in _flexions(movements, pitch, stretch.rate_hz)[::-1] if b.lean.end < turn_pair.turn.start],
        1,
    )
    if rise is None or _is_under_way(rate_dps, rise.lean):
        raise NoTugError(NO_RISE)
    trips = failed_tries(
        [movement for movement in movements if movement.end < rise.lean.start], rise.lean, stretch.rate_hz
    )
    tries = _starts_of_tries(stretch, turn_pair, trips)
    start = tries[-1] if tries else rise.lean.start
    rise_end = _upright_again(rise, pitch)

    movements = find_movements(
        rate_dps, stretch.rate_hz, slice(turn_pair.turn_to_sit.start, turn_pair.latest)
    )
    flexions = [
        flexion
        for flexion in _flexions(movements, pitch, stretch.rate_hz)
        if _ends_seated(stretch, flexion, pitch, pitch[start], rate_dps)
    ]
    has_risen = (_flexion_height_m(stretch, rise) or 0) > _MIN_HEIGHT_M
    sit = _choose(stretch, [b for b in flexions if not (has_risen and _stays_standing(stretch, b))], -1)
    if sit is None or _reclines(pitch[rise_end : sit.lean.end], min(rise.peak_deg, sit.peak_deg)):
        raise NoTugError(NO_SITTING if sit is None else NO_RISE)
    return Transfers(
        start, rise_end, len(tries) + 1, sit.lean.start, sit.lean.end, sit.straighten.end, forward
    )


def _flexions(movements: list[Movement], pitch: Floats, rate_hz: float) -> list[_Flexion]:
    large: list[Movement] = []
    for movement in movements:
        is_same_way = bool(large) and large[-1].angle_deg * movement.angle_deg > 0
        # A pause while leaning forward is part of the same flexion.
        if is_same_way and pitch[large[-1].end : movement.start].min(initial=90) >= _MIN_PEAK_DEG:
            large.append(large.pop().joined(movement))
        elif abs(movement.angle_deg) >= _WALKING_PITCH_DEG:
            large.append(movement)
    return [
        _Flexion(lean, straighten, float(pitch[lean.end]))
        for lean, straighten in pairwise(large)
        if lean.angle_deg > 0 > straighten.angle_deg
        and max(lean.angle_deg, -straighten.angle_deg) >= _MIN_LEAN_DEG
        and straighten.start - lean.end <= _LONGEST_FLEXION_S * rate_hz
        and pitch[lean.end] >= _MIN_PEAK_DEG
    ]


def _choose(stretch: Stretch, flexions: list[_Flexion], direction: int) -> _Flexion | None:
    """The first flexion that changes height in that direction (1 is up), or else the first deep one."""
    deepest_deg = max((flexion.peak_deg for flexion in flexions), default=0)
    for flexion in flexions:
        height_m = _flexion_height_m(stretch, flexion)
        is_deep = flexion.peak_deg >= deepest_deg / 2
        if is_deep if height_m is None else direction * height_m > _MIN_HEIGHT_M:
            return flexion
    deep = (flexion for flexion in flexions if flexion.peak_deg >= deepest_deg / 2)
    return next((b for b in deep if direction * (_flexion_height_m(stretch, b) or 0) > -_MIN_HEIGHT_M), None)


def _starts_of_tries(stretch: Stretch, turn_pair: TurnPair, trips: list[Movement]) -> list[int]:
    """Sitting down before the test is a flexion too. It counts only if a rise came before it."""
    starts: list[int] = []
    has_sat_down = False
    for trip in trips:
        height_m = _height_m(stretch, trip.start, trip.end) or 0
        follows_turn = (
            turn_pair.earliest > 0 and trip.start - turn_pair.earliest < _SETTLING_S * stretch.rate_hz
        )
        if follows_turn or (has_sat_down and height_m < _MIN_HEIGHT_M):
            break
        has_sat_down = height_m < -_MIN_HEIGHT_M
        if not has_sat_down:
            starts.append(trip.start)
    return starts


def _upright_again(rise: _Flexion, pitch: Floats) -> int:
    """The end of extension blends into the first step, so it is extrapolated from the earlier part."""
    first, last = rise.straighten.start, rise.straighten.end
    nearly = np.flatnonzero(pitch[first:last] <= _UPRIGHT_SHARE * rise.peak_deg)
    return min(last, first + round(1.25 * nearly[0])) if len(nearly) else last


def _is_under_way(rate_dps: Floats, lean: Movement) -> bool:
    """The data begins in the middle of this lean."""
    return lean.start == 0 and bool(rate_dps[0] > 0.4 * rate_dps[: lean.end + 1].max())


def _reclines(pitch: Floats, peak_deg: float) -> bool:
    """A backward lean beyond the forward peaks shows that the forward direction was taken wrongly."""
    return bool(pitch.min(initial=0) < -max(peak_deg, 2 * _MIN_PEAK_DEG))


def _ends_seated(
    stretch: Stretch, flexion: _Flexion, pitch: Floats, seated_deg: float, rate_dps: Floats
) -> bool:
    first, last = flexion.straighten.start, flexion.straighten.end
    share_back = (flexion.peak_deg - pitch[last]) / max(flexion.peak_deg - seated_deg, _MIN_LEAN_DEG)
    if last + _SETTLING_S * stretch.rate_hz < len(stretch):
        return bool(share_back > 0.5 or (_flexion_height_m(stretch, flexion) or 0) < -_MIN_HEIGHT_M)
    # The recording stops here, so the movement must be all but over.
    return bool(share_back > 0.75 and rate_dps[last] > 0.25 * rate_dps[first : last + 1].min())


def _stays_standing(stretch: Stretch, flexion: _Flexion) -> bool:
    height_m = _flexion_height_m(stretch, flexion)
    return height_m is not None and height_m > -_MIN_HEIGHT_M / 2


def _flexion_height_m(stretch: Stretch, flexion: _Flexion) -> float | None:
    return _height_m(stretch, flexion.lean.start, flexion.straighten.end)


def _height_m(stretch: Stretch, first: int, last: int) -> float | None:
    """The rise in height by double integration, with zero mean velocity over 0.5 s at either end."""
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
