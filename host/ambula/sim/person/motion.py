"""A body's movement over time. The room's axes are x forward, y left and z up, with the floor at z = 0."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from scipy.interpolate import CubicSpline

from ambula.errors import InputError
from ambula.placements import SIDES
from ambula.signals import Floats, Signal

GRAVITY_MPS2 = 9.80665
JOINTS = (
    *(f"{side}_{joint}" for side in SIDES for joint in ("hip", "knee", "ankle", "heel", "toe")),
    "pelvis",
)
SEGMENTS = ("pelvis", *(f"{side}_{segment}" for side in SIDES for segment in ("thigh", "shank", "foot")))
HIP_SHARE_OF_HEIGHT = 0.505

_OPTIONAL_JOINTS = ("left_trochanter", "right_trochanter", "sternum")


class FootEvent(NamedTuple):
    time_s: float
    side: str


class Stride(NamedTuple):
    start_s: float
    end_s: float
    side: str
    length_m: float


class Turn(NamedTuple):
    start_s: float
    end_s: float
    angle_deg: float  # left is positive


class Phase(NamedTuple):
    name: str
    start_s: float
    end_s: float


@dataclass(frozen=True)
class Truth:
    """What really happened, for scoring an analysis."""

    contacts: list[FootEvent] = field(default_factory=list)
    toe_offs: list[FootEvent] = field(default_factory=list)
    strides: list[Stride] = field(default_factory=list)
    turns: list[Turn] = field(default_factory=list)
    tug_phases: list[Phase] = field(default_factory=list)


class Pose(NamedTuple):
    """A segment's upper joint, and matrices whose columns are its forward, left and up axes."""

    position_m: Floats
    rotation: Floats

    def point(self, offset_m: tuple[float, float, float]) -> Floats:
        """Where a point that is fixed to the segment lies in the room."""
        return np.asarray(self.position_m + self.rotation @ offset_m)


@dataclass(frozen=True)
class Motion:
    """Evenly sampled. Each of `joints` (`left_knee`, `pelvis`, ...) has rows of x, y, z in metres."""

    time_s: Floats
    joints: dict[str, Floats]
    height_m: float
    hip_height_m: float
    # By side: the floor's upward force, and where it acts, from 0 at the heel to 1 at the toe.
    load_n: dict[str, Floats] = field(default_factory=dict)
    centre_of_pressure: dict[str, Floats] = field(default_factory=dict)
    truth: Truth = field(default_factory=Truth)

    @property
    def duration_s(self) -> float:
        return float(self.time_s[-1] - self.time_s[0])

    def pose(self, segment: str) -> Pose:
        """The pose of `pelvis`, `left_thigh`, `right_shank`, `left_foot` and so on."""
        if segment not in SEGMENTS:
            raise ValueError(f"There is no segment {segment!r}. Choose one of: {', '.join(SEGMENTS)}.")
        joints = self.joints
        across = unit(joints["left_hip"] - joints["right_hip"])
        if segment == "pelvis":
            above = joints["pelvis"] - (joints["left_hip"] + joints["right_hip"]) / 2
            forward = unit(np.cross(across, above))
            return _pose(joints["pelvis"], forward, across)

        side, part = segment.split("_")
        along_foot = unit(joints[f"{side}_toe"] - joints[f"{side}_heel"])
        across_foot = unit(np.cross(joints[f"{side}_ankle"] - joints[f"{side}_heel"], along_foot))
        if part == "foot":
            return _pose(joints[f"{side}_ankle"], along_foot, across_foot)

        upper, lower = ("hip", "knee") if part == "thigh" else ("knee", "ankle")
        up = unit(joints[f"{side}_{upper}"] - joints[f"{side}_{lower}"])
        # A straight knee does not show its axis, so the leg is taken to twist halfway from hip to foot.
        forward = unit(np.cross(across + across_foot, up))
        return _pose(joints[f"{side}_{upper}"], forward, np.cross(up, forward))

    @classmethod
    def from_joints(cls, table: Signal, height_m: float | None = None) -> "Motion":
        """Motion capture with columns such as `left_knee_x_m`. It has no loads and no truth."""
        columns = {name: [f"{name}_{axis}_m" for axis in "xyz"] for name in JOINTS + _OPTIONAL_JOINTS}
        if missing := [name for name in JOINTS if not table.has(columns[name])]:
            raise InputError(
                f"The table has no positions for {', '.join(missing)}. "
                f"Give each joint three columns, such as {', '.join(columns[missing[0]])}."
            )
        present = {name: table.stack(names) for name, names in columns.items() if table.has(names)}
        seen = np.all([np.isfinite(values).all(axis=1) for values in present.values()], axis=0)
        if seen.sum() < 4:
            raise InputError("The table has fewer than 4 rows with every joint in view. Give a longer one.")
        seen_s = table.time_s[seen] - table.time_s[seen][0]
        time_s = np.linspace(0, seen_s[-1], round(seen_s[-1] * table.rate_hz) + 1)
        joints = {name: CubicSpline(seen_s, values[seen])(time_s) for name, values in present.items()}
        # The hip passes through its standing height at the top of each step.
        hip_height_m = float(np.percentile((joints["left_hip"] + joints["right_hip"])[:, 2] / 2, 95))
        return cls(time_s, joints, height_m or hip_height_m / HIP_SHARE_OF_HEIGHT, hip_height_m)


def unit(vectors: Floats) -> Floats:
    lengths: Floats = np.linalg.norm(vectors, axis=1, keepdims=True)
    return vectors / lengths


def _pose(position_m: Floats, forward: Floats, left: Floats) -> Pose:
    return Pose(position_m, np.stack([forward, left, np.cross(forward, left)], axis=2))
