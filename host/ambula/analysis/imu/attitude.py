"""Roll, pitch and yaw in the wearer's own axes, whatever the mounting."""

from dataclasses import dataclass

import numpy as np

from ambula.analysis.imu.orientation import unit
from ambula.analysis.imu.stretches import Stretch
from ambula.signals import Floats, Indices

Rows = slice | Indices
_ALL = slice(None)


@dataclass(frozen=True)
class Attitude:
    """Degrees: roll to the right, pitch forward, and yaw to the left of the first sample's heading."""

    time_s: Floats
    roll_deg: Floats
    pitch_deg: Floats
    # None without a gyroscope.
    yaw_deg: Floats | None


def attitude(
    stretch: Stretch, upright: Floats | None = None, forward: Floats | None = None, rows: Rows = _ALL
) -> Attitude:
    """`upright` and `forward` are directions in the sensor's axes.

    Left out, upright is the median posture, and forward the way the sensor tilts furthest from it.
    """
    up = stretch.up[rows].astype(float, copy=False)
    if upright is None:
        upright = typical_direction(up)
    if forward is None:
        forward = lean_direction(up, upright)
    left = np.cross(upright, forward)
    return Attitude(
        stretch.time_s[rows],
        roll_deg=np.degrees(np.arcsin(np.clip(up @ left, -1, 1))),
        pitch_deg=pitch_deg(up, upright, forward),
        yaw_deg=heading_deg(stretch, rows),
    )


def heading_deg(stretch: Stretch, rows: Rows = _ALL) -> Floats | None:
    if stretch.yaw_rate_dps is None:
        return None
    rate_dps = stretch.yaw_rate_dps[rows]
    heading: Floats = (np.cumsum(rate_dps) - rate_dps[0]) / stretch.rate_hz
    return heading


def pitch_deg(up: Floats, upright: Floats, forward: Floats) -> Floats:
    """Leaning forward tips the up direction backward, as the sensor sees it."""
    pitch: Floats = np.degrees(np.arctan2(-(up @ forward), up @ upright))
    return pitch


def typical_direction(directions: Floats) -> Floats:
    median = np.median(directions, axis=0)
    typical: Floats = unit(median[None])[0] if median.any() else np.array([0.0, 0.0, 1.0])
    return typical


def lean_direction(up: Floats, upright: Floats) -> Floats:
    """The level direction along which `up` moves most, pointing the way of the furthest lean."""
    level_axes = np.linalg.svd(upright[None])[2][1:]
    lean = -up @ level_axes.T
    main = np.linalg.eigh(lean.T @ lean)[1][:, -1]
    along = lean @ main
    direction: Floats = (main if along.max() >= -along.min() else -main) @ level_axes
    return direction


def angle_deg(directions: Floats, other: Floats) -> Floats:
    """Between one unit vector, or rows of them, and another."""
    angle: Floats = np.degrees(np.arccos(np.clip(directions @ other, -1, 1)))
    return angle
