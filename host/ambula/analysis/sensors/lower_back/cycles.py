"""Gait cycles, from each contact to the next but one, with the Fourier harmonics of the trunk's motion."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ambula.analysis.sensors.lower_back.contacts import LONGEST_STEP_S, Contacts
from ambula.analysis.sensors.lower_back.trunk import FRAME_RATE_HZ, Trunk, sums_between
from ambula.signals import Floats, Indices, Mask

# Columns of harmonics: what happens once a stride, and what happens once a step.
PER_STRIDE, PER_STEP = 0, 1
HARMONICS = 4

Harmonics = NDArray[np.complex128]

_PARTS = 32
_FOURIER_BASIS = np.exp(-2j * np.pi * np.outer(np.arange(_PARTS), np.arange(1, HARMONICS + 1)) / _PARTS)
_YAW = 3


@dataclass(frozen=True)
class Cycles:
    """Row i runs from contact i to contact i + 2. Harmonics are complex amplitudes in m/s² or °/s."""

    # The sample of each of its three contacts.
    rows: Indices
    duration_s: Floats
    # Neither step is a pause.
    is_unbroken: Mask
    alternates: Mask
    turn_deg: Floats
    upward: Harmonics
    forward: Harmonics
    leftward: Harmonics
    yaw: Harmonics
    roll: Harmonics
    pitch: Harmonics

    def amplitude_m(self, harmonics: Harmonics, column: int) -> Floats:
        """The amplitude of the displacement, from a harmonic of the acceleration."""
        return np.abs(harmonics[:, column]) * (self.duration_s / (2 * np.pi * (column + 1))) ** 2


def describe_cycles(trunk: Trunk, contacts: Contacts) -> Cycles:
    rate_hz = trunk.stretch.rate_hz
    position = contacts.frame * rate_hz / FRAME_RATE_HZ
    first, last = position[:-2], position[2:]
    # A sample's sum is complete half a row after its time.
    sums = sums_between(trunk.channels, np.linspace(first, last, _PARTS + 1, axis=1) - 0.5)
    scale = 2 / (last - first)[:, None]
    is_step = np.diff(position) <= LONGEST_STEP_S * rate_hz
    changes_foot = contacts.is_left[1:] != contacts.is_left[:-1]
    return Cycles(
        position.round().astype(int)[np.arange(len(first))[:, None] + np.arange(3)],
        (last - first) / rate_hz,
        is_step[:-1] & is_step[1:],
        changes_foot[:-1] & changes_foot[1:],
        sums[_YAW].sum(axis=1) / rate_hz,
        *((each @ _FOURIER_BASIS.view(float)).view(complex) * scale for each in sums),
    )
