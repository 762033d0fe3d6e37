"""From a stretch to its contacts and strides."""

from dataclasses import dataclass

import numpy as np

from ambula.analysis.imu import Stretch
from ambula.analysis.sensors.lower_back import model
from ambula.analysis.sensors.lower_back.contacts import find_contacts
from ambula.analysis.sensors.lower_back.cycles import Cycles, describe_cycles
from ambula.analysis.sensors.lower_back.detector import detect
from ambula.analysis.sensors.lower_back.gait_sequences import find_walking
from ambula.analysis.sensors.lower_back.network import Weights
from ambula.analysis.sensors.lower_back.trunk import FRAME_RATE_HZ, Trunk
from ambula.signals import Floats, Mask, Signal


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

    def contacts(self) -> Signal:
        """Those of walking, as a table of events.py."""
        kept = np.unique(np.flatnonzero(self.is_walking)[:, None] + np.arange(3))
        return Signal(self.time_s, {"foot": self._feet()})[kept]

    def strides(self, speeds_mps: Floats) -> Signal:
        """As a table of events.py, given a speed for each cycle."""
        columns = {"end_s": self.time_s[2:], "foot": self._feet()[:-2], "speed_mps": speeds_mps}
        return Signal(self.time_s[:-2], columns)[self.is_stride]

    def _feet(self) -> Floats:
        # An accelerometer alone cannot tell the body's sway from the tilt of the pelvis.
        return np.where(self.is_left, np.int8(1), np.int8(-1)) * (self.trunk.stretch.gyr is not None)


def find_gait(stretch: Stretch, network: Weights | None = None) -> Gait:
    detection = detect(stretch, network or model.shipped_model().network)
    contacts = find_contacts(detection)
    cycles = describe_cycles(detection.trunk, contacts)
    time_s = stretch.time_s[0] + contacts.frame / FRAME_RATE_HZ
    is_walking = find_walking(detection, contacts, cycles)
    return Gait(detection.trunk, time_s, contacts.is_left, contacts.probability, cycles, is_walking)
