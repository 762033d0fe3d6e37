"""From a stretch to its contacts and strides."""

import math
from dataclasses import dataclass

import numpy as np

from ambula.analysis.findings import FootEvent, Side, Stride
from ambula.analysis.imu import Stretch
from ambula.analysis.lower_back.contacts import find_contacts
from ambula.analysis.lower_back.cycles import Cycles, describe_cycles
from ambula.analysis.lower_back.inertial import corrected, measure_speeds
from ambula.analysis.lower_back.length import stride_lengths_m
from ambula.analysis.lower_back.trunk import Trunk, trunk_motion
from ambula.analysis.lower_back.walking import find_walking
from ambula.signals import Floats, Mask


@dataclass(frozen=True)
class Gait:
    """Every likely contact of a stretch, and which of the cycles between them are walking."""

    trunk: Trunk
    time_s: Floats
    is_left: Mask
    cycles: Cycles
    is_walking: Mask

    @property
    def is_stride(self) -> Mask:
        return self.is_walking & self.cycles.alternates

    def contacts(self) -> list[FootEvent]:
        kept = np.unique(np.flatnonzero(self.is_walking)[:, None] + np.arange(3))
        return [
            FootEvent(time_s, self._side(is_left))
            for time_s, is_left in zip(self.time_s[kept].tolist(), self.is_left[kept].tolist(), strict=True)
        ]

    def strides(self, hip_m: float) -> list[Stride]:
        speeds_mps = stride_lengths_m(self.cycles, hip_m) / self.cycles.duration_s
        speeds_mps = corrected(
            speeds_mps, measure_speeds(self.trunk, self.cycles, self.is_walking, speeds_mps)
        )
        columns = (self.time_s[:-2], self.time_s[2:], self.is_left[:-2], speeds_mps)
        strides = []
        for start_s, end_s, is_left, speed_mps in np.column_stack(columns)[self.is_stride].tolist():
            measures = (None, None) if math.isnan(speed_mps) else (speed_mps * (end_s - start_s), speed_mps)
            strides.append(Stride(start_s, end_s, self._side(is_left), *measures))
        return strides

    def _side(self, is_left: bool) -> Side | None:
        # An accelerometer alone cannot tell the body's sway from the tilt of the pelvis.
        if self.trunk.stretch.gyr is None:
            return None
        return "left" if is_left else "right"


def find_gait(stretch: Stretch) -> Gait:
    trunk = trunk_motion(stretch)
    contacts = find_contacts(trunk)
    cycles = describe_cycles(trunk, contacts)
    time_s = stretch.time_s[0] + contacts.position / stretch.rate_hz
    return Gait(trunk, time_s, contacts.is_left, cycles, find_walking(cycles))
