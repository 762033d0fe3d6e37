"""The pelvis: an inverted pendulum over the feet, and the transfers out of and into a chair."""

from dataclasses import dataclass

import numpy as np
from scipy.signal import lfilter
from scipy.spatial.transform import Rotation

from ambula.signals import Floats
from ambula.sim.person.curves import blur, ease, ramp, through
from ambula.sim.person.gait import Steps
from ambula.sim.person.motion import GRAVITY_MPS2, HIP_SHARE_OF_HEIGHT, Phase, Pose

# In body heights.
_MASS_HEIGHT = 0.56
_STEP_RISE = 0.0225
_HIPS_AHEAD = 0.017
_SEATED_BACK = 0.20
_SEATED_DOWN = 0.195

# By speed. A leg that swings briskly moves against the trunk, so the pelvis surges more than the mass does.
_EXTRA_SURGE = {0.4: 0.0, 1.1: 0.6}
# A step on the spot still lifts the body like one this share of the usual length.
_LEAST_EXCURSION_STEP = 0.8

# What turns the body's fall into a rise around a contact, as share, delay and spread in seconds:
# the push of the trailing foot, the heel's impact, and the knee taking the weight.
_REDIRECTION = ((0.38, -0.04, 0.06), (0.27, 0.035, 0.025), (0.35, 0.13, 0.05))

_SEATED_LEAN_RAD = np.radians(-10)
_RISING_LEAN_RAD = np.radians(38)


@dataclass(frozen=True)
class Chair:
    """How far the person is from standing, each from 0 to 1."""

    back: Floats
    down: Floats
    leaning: Floats

    @classmethod
    def unused(cls, time_s: Floats) -> "Chair":
        return cls(*np.zeros((3, len(time_s))))

    @classmethod
    def between(cls, time_s: Floats, rising: Phase, sitting: Phase) -> "Chair":
        """Lean, slide the weight over the feet, then straighten. Sitting down is the same backwards."""
        up = ramp(time_s, rising.start_s, rising.end_s) - ramp(time_s, sitting.start_s, sitting.end_s)
        leaning = np.sin(np.pi / 2 * ramp(up, 0, 0.42)) ** 2 - np.sin(np.pi / 2 * ramp(up, 0.42, 1)) ** 2
        return cls(1 - ease(ramp(up, 0.15, 0.9)), 1 - ease(ramp(up, 0.25, 1)), blur(time_s, leaning, 0.03))


def move_pelvis(time_s: Floats, steps: Steps, pressure_m: Floats, chair: Chair) -> Pose:
    """The pose of the point between the hips, given where the floor pushes."""
    height_m = steps.gait.height_m
    heading = _heading_rad(time_s, steps)
    facing = np.column_stack([np.cos(heading), np.sin(heading)])
    ahead = _HIPS_AHEAD * _striding(time_s, steps) - _SEATED_BACK * chair.back
    mass_m = _balance(time_s, pressure_m, height_m)
    surge_m = np.sum((mass_m - blur(time_s, mass_m, 0.3 * steps.gait.step_s)) * facing, axis=1)
    ground_m = mass_m + (height_m * ahead + steps.gait.by_speed(_EXTRA_SURGE) * surge_m)[:, None] * facing
    up_m = height_m * (HIP_SHARE_OF_HEIGHT - _SEATED_DOWN * chair.down) + _vertical_excursion_m(time_s, steps)

    twist, nod, roll = _pelvic_rotation_rad(time_s, steps)
    lean = _SEATED_LEAN_RAD * chair.down + _RISING_LEAN_RAD * chair.leaning
    rotation = Rotation.from_euler("ZYX", np.column_stack([heading + twist, lean + nod, roll]))
    return Pose(np.column_stack([ground_m, up_m]), rotation.as_matrix())


def _balance(time_s: Floats, pressure_m: Floats, height_m: float) -> Floats:
    """The linear inverted pendulum: the only bounded path with x'' = (g / h)(x - p).

    It is the centre of pressure p, smoothed by an exponential forwards and backwards in time. Sway, the surge
    within each step, starting, stopping and cutting corners all follow from it.
    """
    decay = np.exp(-np.sqrt(GRAVITY_MPS2 / (_MASS_HEIGHT * height_m)) * (time_s[1] - time_s[0]))
    path_m = blur(time_s, pressure_m, 0.015)
    for _ in ("forwards", "backwards"):
        path_m = (path_m[0] + lfilter([1 - decay], [1, -decay], path_m - path_m[0], axis=0))[::-1]
    return path_m


def _striding(time_s: Floats, steps: Steps) -> Floats:
    """The relative step length over time, rising from zero at the start and falling to zero at the end."""
    ends_s = np.concatenate([steps.toe_off_s[:1] - steps.gait.step_s / 2, steps.contact_s[-1:]])
    vigour = through(time_s, (ends_s, 0.0), (steps.contact_s[:-1], steps.vigour[:-1]))
    return blur(time_s, vigour, 0.25 * steps.gait.step_s)


def _vertical_excursion_m(time_s: Floats, steps: Steps) -> Floats:
    """An arc over each stance leg, rounded at each step-to-step transition."""
    if not len(steps):
        return np.zeros_like(time_s)
    step_s = steps.gait.step_s
    vigour = np.maximum(steps.vigour, steps.gait.vigour(np.array(_LEAST_EXCURSION_STEP * steps.gait.step_m)))
    # Rounding fills in the corners, so they are cut deeper by as much. What is left grows with the step's
    # length to the power of 1.6, as it does in the optical captures.
    depth_m = _STEP_RISE * steps.gait.height_m * vigour**1.8 / (1 - 0.25 / step_s)
    tops_s = np.append(steps.contact_s - steps.duration_s / 2, steps.contact_s[-1] + step_s / 2)
    between = np.arange(1, len(tops_s))
    at_s = np.insert(tops_s, between, steps.contact_s)
    roots = np.insert(np.zeros_like(tops_s), between, np.sqrt(depth_m))

    # It also lowers the tops, which real hips reach at their standing height.
    rounded_m = 0.0045 * steps.gait.height_m * _striding(time_s, steps) ** 3
    for share, delay_s, spread_s in _REDIRECTION:
        arches_m = -(np.interp(time_s - delay_s, at_s, roots) ** 2)
        rounded_m += share * blur(time_s, arches_m, spread_s)
    return rounded_m


def _heading_rad(time_s: Floats, steps: Steps) -> Floats:
    if not len(steps):
        return np.zeros_like(time_s)
    return blur(time_s, np.interp(time_s, steps.contact_s, steps.heading_rad), 0.2 * steps.gait.step_s)


def _pelvic_rotation_rad(time_s: Floats, steps: Steps) -> list[Floats]:
    """Yaw, pitch and roll: the landing side's hip swings forward, and the other drops as its foot lifts."""
    step_s, contact_s = steps.gait.step_s, steps.contact_s
    size = np.radians(steps.vigour**0.5)
    sided = size * steps.signs
    still = np.concatenate([contact_s[:1] - step_s, contact_s[-1:] + 1.2 * step_s]), 0.0
    angles = (
        [(contact_s + 0.2 * step_s, -4.5 * sided)],
        [(contact_s + 0.2 * step_s, -0.8 * size), (contact_s - 0.25 * step_s, 0.8 * size)],
        [
            (contact_s, 0.3 * sided),
            (contact_s + 0.26 * step_s, 3.5 * sided),
            (contact_s + 0.7 * step_s, -sided),
        ],
    )
    return [blur(time_s, through(time_s, still, *knots), 0.025) for knots in angles]
