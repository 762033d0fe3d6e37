"""From a stretch to its contacts and strides."""

import math
from dataclasses import dataclass

import numpy as np

from ambula.analysis.imu import Stretch
from ambula.analysis.measurements import FootEvent, Side, Stride
from ambula.analysis.sensors.lower_back import model
from ambula.analysis.sensors.lower_back.contacts import find_contacts
from ambula.analysis.sensors.lower_back.cycles import Cycles, describe_cycles
from ambula.analysis.sensors.lower_back.detector import detect
from ambula.analysis.sensors.lower_back.network import Weights
from ambula.analysis.sensors.lower_back.trunk import SLOW_RATE_HZ, Trunk
from ambula.analysis.sensors.lower_back.walking import find_walking
from ambula.signals import Floats, Mask


@dataclass(frozen=True)
class Gait:
    """Every likely contact of a stretch, and which of the cycles between them are walking."""

    trunk: Trunk
    time_s: Floats
    is_left: Mask
    # How sure the network is of each.
    probability: Floats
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

    def strides(self, speeds_mps: Floats) -> list[Stride]:
        """Given a speed for each cycle."""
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


def find_gait(stretch: Stretch, network: Weights | None = None) -> Gait:
    detection = detect(stretch, network or model.shipped_model().network)
    contacts = find_contacts(detection)
    cycles = describe_cycles(detection.trunk, contacts)
    time_s = stretch.time_s[0] + contacts.frame / SLOW_RATE_HZ
    is_walking = find_walking(detection, contacts, cycles)
    return Gait(detection.trunk, time_s, contacts.is_left, contacts.probability, cycles, is_walking)
