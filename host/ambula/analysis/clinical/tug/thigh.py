"""Chair transfers from a trouser pocket: the thigh tilts from horizontal to vertical and back.

Sitting down is analysed as rising with time reversed, so one set of rules serves both.
"""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d

from ambula.analysis.clinical.tug.half_turns import NO_RISE, NO_SITTING, NoTugError, Transfers, TurnPair
from ambula.analysis.clinical.tug.movements import Movement, failed_tries, find_movements
from ambula.analysis.imu import Stretch
from ambula.analysis.imu.attitude import angle_deg, lean_direction
from ambula.signals import Floats

# No stride tilts the thigh this far. In a loose pocket a seated phone tilts less, but then it is still.
_SEATED_DEG = 45.0
_LOOSELY_SEATED_DEG = 18.0
_STILL_SHARE_OF_WALKING = 0.2
_LONGEST_HALF_RISEN_S = 5.0
# Data that breaks off in mid-movement must come this near to the tilt at the test's other end.
_LEAST_SHARE_AT_START = 0.5
_LEAST_SHARE_AT_END = 0.75

# In a brisk test the thigh passes from 80 to 40 % of its seated tilt in this time, and turns to sit in that.
_BRISK_LIFT_S = 0.29
_BRISK_TURN_S = 0.92
# The rest hold for a brisk test, and scale with a slower one. The trunk moves first and stops last.
_SMOOTHING_S = 0.08
_ONSET_DPS = 10.0
_LONGEST_LEAD_S = 1.5
TRUNK_LEAD_S = 0.22
STRAIGHTENING_S = 0.33


@dataclass(frozen=True)
class _ThighRise:
    """The thigh's rotation from sitting to standing. Indices count from the seated end."""

    speed_dps: Floats
    seated_deg: float
    leaves_seat: int
    nearly_up: int
    moving_s: float
    is_cut_off: bool

    def start(self, slowness: float, rate_hz: float) -> int:
        """The mean of two estimates: the thigh's tilt starts late, and the first motion may be a fidget."""
        earliest = max(0, self.leaves_seat - round(_LONGEST_LEAD_S * slowness * rate_hz))
        speed_dps = gaussian_filter1d(self.speed_dps, _SMOOTHING_S * slowness * rate_hz)
        still = np.flatnonzero(speed_dps[earliest : self.leaves_seat] < _ONSET_DPS / slowness)
        onset = earliest + (int(still[-1]) if len(still) else 0)
        return max(0, round((onset + self.leaves_seat) / 2 - TRUNK_LEAD_S * slowness * rate_hz))

    def end(self, slowness: float, rate_hz: float) -> int:
        return self.nearly_up + round(STRAIGHTENING_S * slowness * rate_hz)


def thigh_transfers(stretch: Stretch, turn_pair: TurnPair) -> Transfers:
    assert stretch.gyr is not None
    rate_hz = stretch.rate_hz
    upright = turn_pair.upright(stretch)
    tilt_deg = angle_deg(stretch.up, upright)
    speed_dps = np.linalg.norm(stretch.gyr, axis=1)
    still_dps = _STILL_SHARE_OF_WALKING * float(np.quantile(speed_dps[turn_pair.turn_to_sit], 0.5))

    before = slice(turn_pair.earliest, turn_pair.turn.start)
    after = slice((turn_pair.turn_to_sit.start + turn_pair.turn_to_sit.stop) // 2, turn_pair.latest)
    rise = _last_thigh_rise(tilt_deg[before], speed_dps[before], still_dps, rate_hz)
    sit = _last_thigh_rise(tilt_deg[after][::-1], speed_dps[after][::-1], still_dps, rate_hz)
    if rise is None or (sit is not None and _falls_short(rise, sit, _LEAST_SHARE_AT_START)):
        raise NoTugError(NO_RISE)
    if sit is None or _falls_short(sit, rise, _LEAST_SHARE_AT_END):
        raise NoTugError(NO_SITTING)

    turn_s = min(turn.stop - turn.start for turn in (turn_pair.turn, turn_pair.turn_to_sit)) / rate_hz
    ratios = rise.moving_s / _BRISK_LIFT_S, sit.moving_s / _BRISK_LIFT_S, turn_s / _BRISK_TURN_S
    slowness = max(1.0, float(np.median(ratios)))

    first, last = before.start, after.stop - 1
    lift = Movement(
        first + rise.start(slowness, rate_hz), first + rise.end(slowness, rate_hz), rise.seated_deg
    )
    slack = 0.5 * slowness * rate_hz
    movements = find_movements(
        -np.gradient(tilt_deg) * rate_hz, rate_hz, slice(first, first + rise.leaves_seat + 1)
    )
    earlier = [
        movement
        for movement in movements
        if movement.end < min(first + rise.leaves_seat - 1, lift.start + slack)
    ]
    tries = [a for a in failed_tries(earlier, lift, rate_hz) if tilt_deg[a.start] > 0.7 * rise.seated_deg]
    return Transfers(
        rise_start=max(first, tries[-1].start - round(TRUNK_LEAD_S * rate_hz)) if tries else lift.start,
        rise_end=lift.end,
        rise_attempts=len(tries) + 1,
        sit_earliest=last - sit.end(slowness, rate_hz),
        sit_latest=last - sit.nearly_up,
        sit_end=last - sit.start(slowness, rate_hz),
        # The thigh leans back as the knee comes forward.
        forward=-lean_direction(stretch.up[before], upright),
    )


def _last_thigh_rise(
    tilt_deg: Floats, speed_dps: Floats, still_dps: float, rate_hz: float
) -> _ThighRise | None:
    is_still = gaussian_filter1d(speed_dps, _SMOOTHING_S * rate_hz) < still_dps
    is_seated = (tilt_deg > _SEATED_DEG) | (is_still & (tilt_deg > _LOOSELY_SEATED_DEG))
    is_seated[0] = tilt_deg[0] > _LOOSELY_SEATED_DEG
    # A pause in mid-stride is still and tilted too, but less than the seat.
    seated = np.flatnonzero(is_seated & (tilt_deg > 0.6 * tilt_deg[is_seated].max(initial=0)))
    if not len(seated):
        return None
    seated = seated[seated >= seated[-1] - _LONGEST_HALF_RISEN_S * rate_hz]
    highest = seated[tilt_deg[seated] > 0.85 * tilt_deg[seated].max()]
    at_rest = highest[is_still[highest]]
    on_seat = int(at_rest[-1] if len(at_rest) else highest[tilt_deg[highest].argmax()])

    # A phone that shifts in the pocket may never come back to the walking posture.
    standing_deg = tilt_deg[highest[-1] :].min()
    if standing_deg > 0.6 * tilt_deg[on_seat]:
        return None
    share = (tilt_deg - standing_deg) / (tilt_deg[on_seat] - standing_deg)
    up = highest[-1] + np.flatnonzero(share[highest[-1] :] < 0.4)
    halfway = highest[-1] + int(np.argmax(share[highest[-1] :] < 0.6))
    leaves_seat = int(np.flatnonzero(share[:halfway] >= 0.8)[-1])
    moving_s = np.count_nonzero(speed_dps[leaves_seat : up[0]] > still_dps / 2) / rate_hz
    is_cut_off = on_seat < 0.1 * rate_hz and not is_still[0]
    return _ThighRise(speed_dps, float(tilt_deg[on_seat]), leaves_seat, int(up[0]), moving_s, is_cut_off)


def _falls_short(lift: _ThighRise, other: _ThighRise, least_share: float) -> bool:
    if not lift.is_cut_off:
        return False
    if other.seated_deg < _SEATED_DEG:
        # In a loose pocket the tilt says little about how far the thigh has come.
        return other.is_cut_off
    return lift.seated_deg < least_share * other.seated_deg
