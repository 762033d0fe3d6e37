"""How far and which way the foot went: strapdown integration with zero-velocity updates (ZUPT)."""

from dataclasses import dataclass

import numpy as np

from ambula.analysis.imu.orientation import Rotations, dot, integrate_gyroscope, inverse, rotate, unit
from ambula.analysis.sampling.spans import Spans
from ambula.analysis.sensors.foot.events import Events
from ambula.analysis.sensors.foot.limb import RATE_HZ, Limb, norm
from ambula.analysis.sensors.foot.zero_velocity import Moves
from ambula.signals import Floats, Indices, Mask

# A resting foot still rolls a little, about a point on the floor some way below the sensor.
_SENSOR_HEIGHT_M = 0.05
# Gravity is never known better than this at a rest.
_GRAVITY_ERROR_MPS2 = 0.05
# A sample's error as a share of its shock: impacts are too brief to be sampled well.
_SHOCK_ERROR = 0.5
# The second rest shows what the integration got wrong. Beyond these it is not worth correcting.
_MAX_TILT_ERROR_DEG = 15.0
_MAX_SPEED_ERROR_MPS = 2.0


@dataclass(frozen=True)
class Travel:
    """One value for each movement. Left, up and toe up are positive."""

    length_m: Floats
    rise_m: Floats
    # Which way the foot went, from where it pointed at the very first rest.
    course_deg: Floats
    turn_deg: Floats
    toe_off_angle_deg: Floats
    heel_strike_angle_deg: Floats
    is_trusted: Mask


def measure_travel(limb: Limb, moves: Moves, events: Events) -> Travel:
    """Everything is worked out in the sensor's axes at the first sample, which do not turn with it."""
    left, rotations = limb.pitch_axis, integrate_gyroscope(limb.gyr, RATE_HZ)
    acc = rotate(rotations, limb.acc)
    gravity = [rest.mean(acc[rest.samples]) for rest in (moves.before, moves.after)]
    up_before, up_after = map(unit, gravity)
    displacement_m, speed_error_mps = _integrate(limb, moves, rotations, acc, gravity)

    up = unit(up_before + up_after)
    forward_before, forward_after = (
        unit(np.cross(rotate(rotations[:, rest], left[None]), up)) for rest in (moves.first, moves.last)
    )
    turn_rad = _angle_about(up, forward_before, forward_after)
    pivot_rad = np.append(0, _angle_about(up[1:], forward_after[:-1], forward_before[1:]))
    heading_rad = np.cumsum(pivot_rad + turn_rad) - turn_rad
    horizontal_m = displacement_m - up * dot(displacement_m, up)[:, None]
    toe_off, heel_strike = np.round([events.toe_off, events.heel_strike]).astype(np.intp)
    return Travel(
        length_m=norm(horizontal_m),
        rise_m=dot(displacement_m, up),
        course_deg=np.degrees(heading_rad + _angle_about(up, forward_before, horizontal_m)),
        turn_deg=np.degrees(turn_rad),
        toe_off_angle_deg=_pitch_deg(rotations, left, up_before, moves.first, toe_off),
        heel_strike_angle_deg=_pitch_deg(rotations, left, up_after, moves.last, heel_strike),
        is_trusted=(dot(up_before, up_after) > np.cos(np.radians(_MAX_TILT_ERROR_DEG)))
        & (speed_error_mps < _MAX_SPEED_ERROR_MPS),
    )


def _integrate(
    limb: Limb, moves: Moves, rotations: Rotations, acc: Floats, gravity: list[Floats]
) -> tuple[Floats, Floats]:
    """The displacement, and the velocity error that the zero-velocity update at its end removed."""
    moving = Spans(moves.first, moves.last)
    start_mps, end_mps = (
        np.cross(rotate(rotations[:, rest], np.radians(limb.gyr[rest])), _SENSOR_HEIGHT_M * unit(measured))
        for rest, measured in zip((moves.first, moves.last), gravity, strict=True)
    )
    count = moving.last - moving.first + 1.0

    # The gyroscope's drift shows as a tilt between the two rests, and is removed linearly in time.
    tilt_rad = np.cross(unit(gravity[1]), unit(gravity[0]))
    drift_rad = moving.running_sum(moving.spread(tilt_rad / count[:, None])) - moving.spread(tilt_rad / 2)
    acc = acc[moving.samples]
    # Subtracting gravity as measured, not 9.81, also removes the accelerometer's bias.
    mean_gravity = (gravity[0] + gravity[1]) / 2
    increment_mps = (acc + np.cross(drift_rad, acc) - moving.spread(mean_gravity)) / RATE_HZ
    error_mps = start_mps + moving.sum(increment_mps) - end_mps

    # Dedrifting by weighted least squares: the error is shared between the impacts and a bias in gravity.
    up = unit(mean_gravity)
    upward_mps = up * dot(error_mps, up)[:, None]
    shock_variance = (_SHOCK_ERROR * limb.shock_mps2[moving.samples]) ** 2
    tilt_error_mps2 = np.hypot(_GRAVITY_ERROR_MPS2, norm(gravity[1] - gravity[0]) / 2)
    for part_mps, steady_mps2 in (upward_mps, _GRAVITY_ERROR_MPS2), (error_mps - upward_mps, tilt_error_mps2):
        variance = shock_variance + moving.spread(count * steady_mps2**2)
        increment_mps -= moving.spread(part_mps / moving.sum(variance)[:, None]) * variance[:, None]
    velocity_mps = moving.spread(start_mps) + moving.running_sum(increment_mps)
    return moving.sum(velocity_mps) / RATE_HZ, norm(error_mps)


def _pitch_deg(rotations: Rotations, left: Floats, up: Floats, rest: Indices, moment: Indices) -> Floats:
    """The sole is taken to lie flat at the rest, however the sensor sits on the shoe."""
    up_at_rest, up_then = (rotate(inverse(rotations[:, sample]), up) for sample in (rest, moment))
    forward = unit(np.cross(left, up_at_rest))
    pitch: Floats = np.degrees(np.arctan2(dot(up_then, forward), dot(up_then, up_at_rest)))
    return pitch


def _angle_about(axis: Floats, start: Floats, end: Floats) -> Floats:
    angle_rad: Floats = np.arctan2(dot(np.cross(start, end), axis), dot(start, end))
    return angle_rad
