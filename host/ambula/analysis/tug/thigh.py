"""Rising and sitting down as a trouser pocket shows them: the thigh goes from level to upright and back."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d

from ambula.analysis.imu import Stretch
from ambula.analysis.imu.attitude import angle_deg, lean_direction
from ambula.analysis.resampling import true_runs
from ambula.analysis.tug.course import NO_RISE, NO_SITTING, Course, NoTugError, Transfers
from ambula.analysis.tug.moves import Move, failed_tries, find_moves
from ambula.signals import Floats, Mask

# No stride tilts the thigh this far. In a loose pocket a seated phone tilts less, but then it is still.
_SEATED_DEG = 45.0
_LOOSELY_SEATED_DEG = 18.0
_STILL_SHARE_OF_WALKING = 0.2
_STILL_DPS = 10.0
# A recording that stops in mid-movement must have come this near to the tilt that it began with.
_NEARLY_SEATED_SHARE = 0.8

# The thigh passes from 80 to 40 % of its seated tilt within this time, unless the person is slow.
_BRISK_S = 0.4
# The trunk moves before the thigh does, and after it. Both are fitted to video of brisk tests.
TRUNK_LEAD_S = 0.21
STRAIGHTENING_S = 0.33
_LONGEST_LEAD_S = 1.5


@dataclass(frozen=True)
class _Transfer:
    """Samples counted from the seat's side: forward in time for rising, and backward for sitting down."""

    start: int
    leaves_seat: int
    nearly_up: int
    end: int
    seated_deg: float


def thigh_transfers(stretch: Stretch, course: Course) -> Transfers:
    assert stretch.gyr is not None
    rate_hz = stretch.rate_hz
    upright = course.upright(stretch)
    tilt_deg = angle_deg(stretch.up, upright)
    speed_dps = gaussian_filter1d(np.linalg.norm(stretch.gyr, axis=1), 0.08 * rate_hz)
    still_dps = _STILL_SHARE_OF_WALKING * np.quantile(
        speed_dps[course.turn.start : course.turn_to_sit.stop], 0.75
    )

    rows = slice(course.earliest, course.turn.start)
    rise = _transfer(tilt_deg[rows], speed_dps[rows], still_dps, rate_hz, at_edge=rows.start == 0)
    if rise is None:
        raise NoTugError(NO_RISE)
    forward = lean_direction(stretch.up[rows], upright)
    lift_dps = -np.gradient(tilt_deg) * rate_hz
    moves = find_moves(lift_dps, rate_hz, slice(rows.start, rows.start + rise.leaves_seat + 1))
    moves = [move for move in moves if move.end < rows.start + rise.leaves_seat - 1]
    whole = Move(rows.start + rise.start, rows.start + rise.end, rise.seated_deg / 2)
    tries = [
        away
        for away, _ in failed_tries(moves, whole, rate_hz)
        if tilt_deg[away.start] > 0.7 * rise.seated_deg
    ]
    start = max(rows.start, tries[-1].start - round(TRUNK_LEAD_S * rate_hz)) if tries else whole.start

    rows = slice((course.turn_to_sit.start + course.turn_to_sit.stop) // 2, course.latest)
    at_edge = rows.stop == len(stretch)
    sit = _transfer(tilt_deg[rows][::-1], speed_dps[rows][::-1], still_dps, rate_hz, at_edge)
    if sit is None:
        raise NoTugError(NO_SITTING)
    last = rows.stop - 1
    is_cut_off = at_edge and sit.start == 0 and speed_dps[last] > still_dps
    if is_cut_off and sit.seated_deg < _NEARLY_SEATED_SHARE * rise.seated_deg:
        raise NoTugError(NO_SITTING)
    return Transfers(
        start, whole.end, len(tries) + 1, last - sit.end, last - sit.nearly_up, last - sit.start, forward
    )


def _transfer(
    tilt_deg: Floats, speed_dps: Floats, still_dps: float, rate_hz: float, at_edge: bool
) -> _Transfer | None:
    """The last time that the thigh leaves a seat. `at_edge` says that the data begins with these samples."""
    is_seated = (tilt_deg > _SEATED_DEG) | ((tilt_deg > _LOOSELY_SEATED_DEG) & (speed_dps < still_dps))
    if at_edge:
        is_seated[:1] |= tilt_deg[:1] > _LOOSELY_SEATED_DEG
    # A pause in mid-stride is still and tilted too, but less than the seat.
    is_seated &= tilt_deg > 0.6 * tilt_deg[is_seated].max(initial=0)
    if not is_seated.any():
        return None
    first, stop = true_runs(is_seated)[-1].tolist()
    is_up = tilt_deg[stop:] < 0.4 * tilt_deg[first:stop].max()
    if not is_up.any():
        return None
    seated_deg = _seated_deg(tilt_deg[first:stop], speed_dps[first:stop] < still_dps)
    nearly_up = stop + int(np.argmax(tilt_deg[stop:] < max(0.4 * seated_deg, tilt_deg[stop:][is_up].max())))
    halfway = stop - 1 + int(np.argmax(tilt_deg[stop - 1 :] < 0.6 * seated_deg))
    leaves_seat = int(np.flatnonzero(tilt_deg[:halfway] >= 0.8 * seated_deg)[-1])

    moving = np.count_nonzero(speed_dps[leaves_seat:nearly_up] > still_dps / 2)
    slowness = max(1.0, moving / (_BRISK_S * rate_hz)) if seated_deg > _SEATED_DEG else 1.0
    earliest = max(0, leaves_seat - round(_LONGEST_LEAD_S * slowness * rate_hz))
    still = np.flatnonzero(speed_dps[earliest:leaves_seat] < _STILL_DPS / slowness)
    stirs = earliest + (int(still[-1]) if len(still) else 0)
    start = round((stirs + leaves_seat) / 2 - TRUNK_LEAD_S * slowness * rate_hz)
    end = nearly_up + round(STRAIGHTENING_S * slowness * rate_hz)
    return _Transfer(max(0, start), leaves_seat, nearly_up, end, seated_deg)


def _seated_deg(tilt_deg: Floats, is_still: Mask) -> float:
    """The tilt in the last still moment on the seat, unless that is a rest halfway up."""
    at_rest = tilt_deg[is_still & (tilt_deg > 0.85 * tilt_deg.max())]
    return float(at_rest[-1] if len(at_rest) else tilt_deg.max())
