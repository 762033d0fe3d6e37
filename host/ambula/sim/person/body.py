"""Puts feet, pelvis and the legs between them together."""

from dataclasses import replace

import numpy as np

from ambula.placements import SIDES
from ambula.signals import Floats
from ambula.sim.person.curves import blur
from ambula.sim.person.feet import ANKLE_HEIGHT, move_foot
from ambula.sim.person.gait import SIGN, Steps
from ambula.sim.person.motion import GRAVITY_MPS2, HIP_SHARE_OF_HEIGHT, FootEvent, Motion, Stride, Truth, unit
from ambula.sim.person.pelvis import Chair, move_pelvis

_BODY_MASS_INDEX = 24.0
_WEIGHT_ON_CHAIR = 0.8
# In body heights. Thigh and shank are equally long, and a little bent in standing.
_LEG = 1.002 * (HIP_SHARE_OF_HEIGHT - ANKLE_HEIGHT)
_HALF_HIP_WIDTH = 0.051
_HALF_TROCHANTER_WIDTH = 0.105


def animate(time_s: Floats, steps: Steps, chair: Chair, truth: Truth) -> Motion:
    height_m = steps.gait.height_m
    feet = {side: move_foot(time_s, steps, side) for side in SIDES}
    shares = {side: feet[side].support / (feet["left"].support + feet["right"].support) for side in SIDES}
    pressure_m = np.sum([shares[side][:, None] * feet[side].pressure_m for side in SIDES], axis=0)
    hips = move_pelvis(time_s, steps, pressure_m, chair)

    joints = {
        "pelvis": hips.point((0, 0, 0.052 * height_m)),
        "sternum": hips.point((0.055 * height_m, 0, 0.21 * height_m)),
    }
    for side, foot in feet.items():
        hip_m = hips.point((0, SIGN[side] * _HALF_HIP_WIDTH * height_m, 0))
        across_foot = np.column_stack([-np.sin(foot.heading_rad), np.cos(foot.heading_rad), 0 * time_s])
        joints |= {
            f"{side}_hip": hip_m,
            f"{side}_knee": _knee_m(
                hip_m, foot.ankle_m, hips.rotation[:, :, 1] + across_foot, _LEG * height_m
            ),
            f"{side}_ankle": foot.ankle_m,
            f"{side}_heel": foot.heel_m,
            f"{side}_toe": foot.toe_m,
            f"{side}_trochanter": hips.point((0, SIGN[side] * _HALF_TROCHANTER_WIDTH * height_m, -0.01)),
        }

    # The body as a whole feels less of the heel's impact than the pelvis does.
    lift_mps2 = np.gradient(np.gradient(blur(time_s, hips.position_m[:, 2], 0.03), time_s), time_s)
    mass_kg = _BODY_MASS_INDEX * height_m**2
    load_n = mass_kg * np.maximum(GRAVITY_MPS2 + lift_mps2, 0) * (1 - _WEIGHT_ON_CHAIR * chair.back**4)
    return Motion(
        time_s,
        joints,
        height_m,
        HIP_SHARE_OF_HEIGHT * height_m,
        load_n={side: shares[side] * load_n for side in SIDES},
        centre_of_pressure={side: feet[side].pressure_along for side in SIDES},
        truth=_with_steps(truth, steps),
    )


def _knee_m(hip_m: Floats, ankle_m: Floats, axis: Floats, leg_m: float) -> Floats:
    """The knee bends forward about `axis` by as much as the leg is longer than its reach."""
    reach_m = hip_m - ankle_m
    slack_m2 = (leg_m**2 - np.sum(reach_m**2, axis=1)) / 4
    # Near full reach the leg gives a little, as a real one does; a rigid one would snap straight.
    give_m2 = (0.045 * leg_m) ** 2
    bend_m = np.sqrt(give_m2 * np.logaddexp(0, slack_m2 / give_m2))
    knee_m: Floats = (hip_m + ankle_m) / 2 + bend_m[:, None] * unit(np.cross(axis, reach_m))
    return knee_m


def _with_steps(truth: Truth, steps: Steps) -> Truth:
    sides = [SIDES[index % 2] for index in range(len(steps))]
    strides = []
    for side in SIDES:
        contact_s = steps.contact_s[steps.of(side)].tolist()
        lengths_m = np.linalg.norm(np.diff(steps.footprints(side)[0][1:], axis=0), axis=1).tolist()
        strides += [
            Stride(contact_s[i], contact_s[i + 1], side, length) for i, length in enumerate(lengths_m)
        ]
    return replace(
        truth,
        contacts=list(map(FootEvent, steps.contact_s.tolist(), sides)),
        toe_offs=list(map(FootEvent, steps.toe_off_s.tolist(), sides)),
        strides=sorted(strides),
    )
