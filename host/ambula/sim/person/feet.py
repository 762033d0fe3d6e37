"""A foot that lands on its heel, lies flat, rolls over its toe and swings to the next footprint."""

from dataclasses import dataclass

import numpy as np

from ambula.signals import Floats
from ambula.sim.person.curves import blur, ramp, through
from ambula.sim.person.gait import SIGN, Steps

# In body heights: the ankle above the floor, and the foot's two pivots behind and ahead of it.
ANKLE_HEIGHT = 0.043
_HEEL_BEHIND = 0.033
_TOE_AHEAD = 0.105
# Heel and toe are marked on the skin, above the sole.
_MARK_HEIGHT = 0.014
_TOE_OUT_RAD = np.radians(6)
# Soft tissue and the shoe spread each impact over about this long.
_CUSHION_S = 0.01
_STANDING_PRESSURE = 0.4


@dataclass(frozen=True)
class Foot:
    ankle_m: Floats
    heel_m: Floats
    toe_m: Floats
    heading_rad: Floats
    # From 0 in the air to 1 when it can take the whole weight.
    support: Floats
    # Where the floor pushes: from 0 at the heel to 1 at the toe, and as x, y in the room.
    pressure_along: Floats
    pressure_m: Floats


def move_foot(time_s: Floats, steps: Steps, side: str) -> Foot:
    height_m = steps.gait.height_m
    own = steps.of(side)
    off_s, on_s = steps.toe_off_s[own], steps.contact_s[own]
    prints_m, headings_rad = steps.footprints(side)
    vigour = steps.gait.vigour(np.linalg.norm(np.diff(prints_m, axis=0), axis=1) / 2)

    # Swings completed, with the present one as a fraction.
    swings = _count(time_s, off_s, on_s)
    swing = swings % 1
    # The foot gets up to speed quickly, and is braked late.
    travelled = swing**2 * (3 - 2 * swing) + (swing * (1 - swing)) ** 2 * (1.7 - 2.8 * swing)
    place = np.floor(swings) + travelled
    floor_x, floor_y, heading = (
        np.interp(place, np.arange(len(prints_m)), values) for values in (*prints_m.T, headings_rad)
    )
    heading = blur(time_s, heading + SIGN[side] * _TOE_OUT_RAD, _CUSHION_S)
    facing = np.column_stack([np.cos(heading), np.sin(heading)])

    pitch = blur(time_s, _pitch_rad(time_s, steps, off_s, on_s, vigour), _CUSHION_S)
    on_heel = np.where(swing > 0, travelled, pitch > 0)
    ahead, up = _ankle_over_footprint(pitch, on_heel, swing)
    floor_m = np.column_stack([floor_x, floor_y])
    ankle_m = np.column_stack([floor_m + height_m * ahead[:, None] * facing, height_m * up])
    ankle_m = blur(time_s, ankle_m, _CUSHION_S)

    along = np.column_stack([facing * np.cos(pitch)[:, None], np.sin(pitch)])
    normal = np.column_stack([-facing * np.sin(pitch)[:, None], np.cos(pitch)])
    under_ankle_m = ankle_m - height_m * (ANKLE_HEIGHT - _MARK_HEIGHT) * normal
    pressure_along = _pressure_along(time_s, steps, off_s, on_s, vigour)
    pressure_ahead_m = height_m * (pressure_along * (_HEEL_BEHIND + _TOE_AHEAD) - _HEEL_BEHIND)
    return Foot(
        ankle_m=ankle_m,
        heel_m=under_ankle_m - height_m * _HEEL_BEHIND * along,
        toe_m=under_ankle_m + height_m * _TOE_AHEAD * along,
        heading_rad=heading,
        support=_support(time_s, steps, off_s, on_s),
        pressure_along=pressure_along,
        pressure_m=floor_m + pressure_ahead_m[:, None] * facing,
    )


def _count(time_s: Floats, start_s: Floats, end_s: Floats) -> Floats:
    """Rises evenly by one over each interval."""
    if not len(start_s):
        return np.zeros_like(time_s)
    edges_s = np.column_stack([start_s, end_s]).ravel()
    return np.interp(time_s, edges_s, np.arange(1, len(edges_s) + 1) // 2)


def _pitch_rad(time_s: Floats, steps: Steps, off_s: Floats, on_s: Floats, vigour: Floats) -> Floats:
    """Toe up is positive."""
    double_s, swing_s = steps.gait.double_support_s, on_s - off_s
    size = np.radians(vigour)
    return through(
        time_s,
        (off_s - double_s - 0.45 * swing_s, 0),
        (off_s - double_s, -9.5 * size * vigour),
        (off_s - double_s / 2, -26 * size),
        (off_s, -56 * size),
        (off_s + 0.11 * swing_s, -66 * size),
        (on_s - 0.12 * swing_s, 23 * size),
        (on_s, 18 * size),
        (on_s + 0.8 * double_s, 0),
    )


def _ankle_over_footprint(pitch: Floats, on_heel: Floats, swing: Floats) -> tuple[Floats, Floats]:
    """How far rolling carries the ankle ahead and up, in body heights."""
    sin, cos = np.sin(pitch), np.cos(pitch)
    pivot = _TOE_AHEAD - on_heel * (_TOE_AHEAD + _HEEL_BEHIND)
    ahead = pivot * (1 - cos) - ANKLE_HEIGHT * sin
    # The lower end of the foot touches the floor. In the air, the change of ends is rounded off.
    rounding = 0.013 * np.sin(np.pi * swing) ** 2
    lower_end = (_HEEL_BEHIND - _TOE_AHEAD) / 2 * sin + np.hypot(
        (_HEEL_BEHIND + _TOE_AHEAD) / 2 * sin, rounding
    )
    # Highest a fifth of the way, and still sinking when the heel lands.
    lift = swing**2 * (1 - swing) * (0.5 * (1 - swing) ** 7 + 0.012)
    return ahead, ANKLE_HEIGHT * cos + lower_end + lift


def _support(time_s: Floats, steps: Steps, off_s: Floats, on_s: Floats) -> Floats:
    double_s = steps.gait.double_support_s
    leaving, landing = _count(time_s, off_s - double_s, off_s), _count(time_s, on_s, on_s + double_s)
    # Weight is taken quickly at first, and given up quickly at last.
    taken = np.floor(landing) + np.sin(np.pi / 2 * (landing % 1))
    given = np.floor(leaving) + 1 - np.cos(np.pi / 2 * (leaving % 1))
    return ramp(1 + taken - given, 0, 1)


def _pressure_along(time_s: Floats, steps: Steps, off_s: Floats, on_s: Floats, vigour: Floats) -> Floats:
    double_s, step_s = steps.gait.double_support_s, steps.gait.step_s
    if not len(off_s):
        return np.full_like(time_s, _STANDING_PRESSURE)
    # In short steps the weight dwells over the middle of the foot.
    roll = 0.28 * np.minimum(vigour, 1) ** 2
    return through(
        time_s,
        (off_s[:1] - double_s - step_s / 2, _STANDING_PRESSURE),
        (off_s - double_s, 0.52 + roll),
        (off_s, 1),
        (on_s, 0),
        (on_s + double_s, 0.52 - roll),
        (on_s[-1:] + double_s + step_s / 2, _STANDING_PRESSURE),
    )
