"""What a perfect inertial sensor would read on a moving segment."""

import numpy as np
from scipy.spatial.transform import Rotation

from ambula.placements import ACC, GYR, MAG
from ambula.signals import Signal
from ambula.sim.person.motion import GRAVITY_MPS2, Motion

# The Earth's field at middle northern latitudes, in a room that does not face north.
_FIELD_UT = np.array([17.0, 10.0, -44.0])

# From the segment's upper joint, in body heights: lower back, trouser pocket, above the ankle, instep.
_WORN_AT = {
    "pelvis": (-0.06, 0.0, 0.02),
    "thigh": (0.045, 0.0, -0.08),
    "shank": (0.02, 0.0, -0.18),
    "foot": (0.04, 0.0, -0.005),
}


def imu_signal(motion: Motion, segment: str, mounting: Rotation | None = None) -> Signal:
    """Noise-free acceleration (with gravity), angular rate and magnetic field.

    `mounting` turns the sensor on the segment. Without it, x is forward, y left and z up when standing.
    """
    pose = motion.pose(segment)
    forward, left, up = (share * motion.height_m for share in _WORN_AT[segment.split("_")[-1]])
    axes = pose.rotation if mounting is None else pose.rotation @ mounting.as_matrix()
    period_s = motion.duration_s / (len(motion.time_s) - 1)

    # Central differences, with the first and last sample repeating their neighbours.
    ends = ((1, 1), (0, 0))
    acceleration = np.pad(np.diff(pose.point((forward, left, up)), 2, axis=0), ends, "edge") / period_s**2
    acceleration[:, 2] += GRAVITY_MPS2
    turned = Rotation.from_matrix(axes[:-2].transpose(0, 2, 1) @ axes[2:]).as_rotvec(degrees=True)

    readings = np.hstack(
        [
            np.einsum("ni,nij->nj", acceleration, axes),
            np.pad(turned, ends, "edge") / (2 * period_s),
            _FIELD_UT @ axes,
        ]
    )
    return Signal(motion.time_s, dict(zip(ACC + GYR + MAG, readings.T.copy(), strict=True)))
