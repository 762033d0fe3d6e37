"""Where an IMU is worn, from how it moves in walking.

docs/methods/activities.md describes the rules.
"""

from collections import Counter
from enum import StrEnum

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import uniform_filter1d

from ambula.analysis.imu.orientation import dot, unit
from ambula.analysis.imu.spectra import RATE_HZ, Spectra, frames, vertical_and_level
from ambula.analysis.imu.stretches import Stretch, imu_stretches
from ambula.signals import Floats, Mask, Signal


class BodyPart(StrEnum):
    TRUNK = "trunk"
    THIGH = "thigh"
    FOOT = "foot"
    ARM = "arm"


# A Timed Up and Go holds no longer a piece of walking.
_FRAME_S = 4

_POSTURE_HZ = (0.0, 0.5)
_STRIDE_HZ = (0.5, 1.4)
_STEP_HZ = (1.4, 2.8)
_GAIT_HZ = (0.4, 3.0)
_IMPACT_HZ = (2.8, 8.0)
_MOTION_HZ = (0.4, 6.0)
_STRIDE_S = (0.7, 2.5)
_BRISK_STRIDE_S = (0.7, 1.35)
_BRISK_STEP_S = (0.35, 0.7)

# Accelerations, velocities and angles are root mean squares.
_LEAST_IMPACT_MPS2 = 0.3
_LEAST_REGULARITY = 0.3
_SAME_POSTURE_DEG = 20.0
_RUNNING_MPS2 = 5.0

# A foot lies flat once a stride, the stiller the slower the walk. A trunk or a thigh never rests.
_FOOT_UNREST_SHARE_PER_MPS2 = 0.035
_SLOWEST_FOOT_MPS2 = 1.5
# A weak foot rests less clearly, but is pushed along the ground far more than it is lifted.
_DRAGGED_FOOT_MPS2, _DRAGGED_UNREST_SHARE = 3.0, 0.28
# A trunk that is shaken this much walks fast, and then both of its steps are alike.
_THIGH_MPS2, _ALIKE_STEPS = 2.35, 0.7
# A thigh stays tilted in a chair. So may a pelvis, but that then leans the other way to rise.
_SEATED_DEG, _SEATED_S, _SEAT_REACH_S = 28.0, 3, 12
_RISING_LEAN_DEG = 13.0
_RISEN_THIGH_MPS2 = 1.7
# A trunk tilts by 1 to 5 degrees, and a thigh by 5 to 13. The lower limit holds if it is shaken like a limb.
_LIMB_SWING_DEG = (4.3, 7.0)
# Heel strikes shake a thigh. An arm hangs from the shoulder, and swings almost like a pendulum.
_ARM_SWING_MPS2 = 1.6
_SMOOTH_RATIO = 1.7
_PENDULUM_RATIO = 2.5
# A hand on a rail keeps a brisk rhythm with hardly any bounce. So does a shuffle, but with sharp impacts.
_BRISK_REGULARITY = 0.55
_HELD_BOUNCE_MPS = 0.055
_CUSHIONED_SHARE = 1.25


def count_walking(signal: Signal) -> Counter[BodyPart]:
    """The seconds of walking that look like each part of the body."""
    seconds: Counter[BodyPart] = Counter()
    for stretch in imu_stretches(signal, RATE_HZ):
        if len(stretch) >= _FRAME_S * RATE_HZ:
            seconds.update({part: int(mask.sum()) for part, mask in _classify(stretch).items()})
    return +seconds


def _classify(stretch: Stretch) -> dict[BodyPart, Mask]:
    acc = frames(stretch.acc, RATE_HZ, _FRAME_S)
    vertical, level = vertical_and_level(acc, acc)
    motion = vertical + level
    jerk = (np.diff(acc, prepend=acc[..., :1]) ** 2).sum(axis=1)
    is_walking = _is_walking(acc, jerk, motion, level)
    level_mps2, vertical_mps2 = level.rms(_MOTION_HZ), vertical.rms(_MOTION_HZ)
    drags = level_mps2 > np.maximum(_DRAGGED_FOOT_MPS2, 1.9 * vertical_mps2)
    rests = _unrest_share(acc, jerk) < np.maximum(
        _FOOT_UNREST_SHARE_PER_MPS2 * level_mps2, drags * _DRAGGED_UNREST_SHARE
    )
    is_foot = rests & (level_mps2 > np.maximum(_SLOWEST_FOOT_MPS2, 0.8 * vertical_mps2))
    # Running and jumping tilt a trunk as far as walking does a thigh.
    is_other = is_walking & ~is_foot & ~rests & (vertical_mps2 < _RUNNING_MPS2)

    swings = (level_mps2 > _THIGH_MPS2) & (vertical.regularity(_MOTION_HZ, _BRISK_STEP_S) < _ALIKE_STEPS)
    swings |= (level_mps2 > _RISEN_THIGH_MPS2) & _is_between_seats(acc)
    dangles = level.rms(_STRIDE_HZ) > np.maximum(_ARM_SWING_MPS2, _SMOOTH_RATIO * level.rms(_IMPACT_HZ))
    if stretch.gyr is not None:
        _, tilting = vertical_and_level(frames(stretch.gyr, RATE_HZ, _FRAME_S), acc)
        swings = tilting.integral_rms(_GAIT_HZ) > np.where(swings, *_LIMB_SWING_DEG)
        overtones_dps = tilting.rms((_STEP_HZ[0], _IMPACT_HZ[1]))
        dangles = swings & (dangles | (tilting.rms(_STRIDE_HZ) > _PENDULUM_RATIO * overtones_dps))
    is_arm = dangles | _holds_a_rail(vertical, level, motion)
    is_arm &= motion.regularity(_MOTION_HZ, _BRISK_STRIDE_S) > _BRISK_REGULARITY
    return {
        BodyPart.FOOT: is_walking & is_foot,
        BodyPart.ARM: is_other & is_arm,
        BodyPart.THIGH: is_other & ~is_arm & swings,
        BodyPart.TRUNK: is_other & ~is_arm & ~swings,
    }


def _is_walking(acc: Floats, jerk: Floats, motion: Spectra, level: Spectra) -> Mask:
    """Impacts that go on and repeat themselves, in one posture."""
    first, second = (unit(half.mean(axis=2)) for half in np.split(acc, 2, axis=2))
    halves = np.sqrt(jerk.reshape(len(jerk), 2, -1).mean(axis=2))
    is_walking: Mask = (
        (motion.rms(_IMPACT_HZ) > _LEAST_IMPACT_MPS2)
        & (halves.min(axis=1) > halves.max(axis=1) / 2)
        & (motion.regularity(_MOTION_HZ, _STRIDE_S) > _LEAST_REGULARITY)
        & (dot(first, second) > np.cos(np.radians(_SAME_POSTURE_DEG)))
        # Rowing and bending rock the sensor more slowly than any stride.
        & (level.rms(_POSTURE_HZ) < level.rms(_STRIDE_HZ))
    )
    return is_walking


def _unrest_share(acc: Floats, jerk: Floats) -> Floats:
    """How far the nearest 15 % of the readings lie from the calmest one, over the mean distance."""
    calmest = uniform_filter1d(jerk, RATE_HZ // 5, axis=1).argmin(axis=1)
    distances_mps2 = np.linalg.norm(acc - acc[np.arange(len(acc)), :, calmest][..., None], axis=1)
    share: Floats = np.quantile(distances_mps2, 0.15, axis=1) / (distances_mps2.mean(axis=1) + 1e-9)
    return share


def _is_between_seats(acc: Floats) -> Mask:
    """The sensor rests like a seated thigh both shortly before and shortly after each frame."""
    # Each frame begins one second after the last.
    seconds = acc.reshape(len(acc), 3, _FRAME_S, RATE_HZ).mean(axis=3)
    postures = unit(np.vstack([seconds[:, :, 0], seconds[-1, :, 1:].T]))
    padded = np.pad(postures, ((_SEAT_REACH_S, _SEAT_REACH_S), (0, 0)), mode="edge")
    around = sliding_window_view(padded, 2 * _SEAT_REACH_S + _FRAME_S, axis=0)
    up = unit(acc.mean(axis=2))
    likeness = np.einsum("fk,fkn->fn", up, around)
    furthest = around[np.arange(len(acc)), :, likeness.argmin(axis=1)]
    towards_seat = unit(furthest - up * dot(furthest, up)[:, None])
    leans = np.einsum("fk,fkn->fn", towards_seat, around).min(axis=1) < -np.sin(np.radians(_RISING_LEAN_DEG))
    is_tilted = likeness < np.cos(np.radians(_SEATED_DEG))
    before, after = (
        np.max(np.min(sliding_window_view(half, _SEATED_S, axis=1), axis=2), axis=1)
        for half in np.split(is_tilted, 2, axis=1)
    )
    is_between: Mask = before & after & ~leans
    return is_between


def _holds_a_rail(vertical: Spectra, level: Spectra, motion: Spectra) -> Mask:
    stepping_mps2 = level.rms(_STEP_HZ)
    return (
        (vertical.integral_rms(_GAIT_HZ) < _HELD_BOUNCE_MPS)
        & (motion.rms(_IMPACT_HZ) < _CUSHIONED_SHARE * stepping_mps2)
        # Pedalling rocks a trunk once a turn of the crank, not once a leg.
        & (level.rms(_STRIDE_HZ) < stepping_mps2)
    )
