"""What the trunk does from each contact to the next but one, as harmonics of that stride."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ambula.analysis.imu.attitude import heading_deg
from ambula.analysis.imu.orientation import dot
from ambula.analysis.lower_back.contacts import Contacts
from ambula.analysis.lower_back.rhythm import LONGEST_STEP_S
from ambula.analysis.lower_back.trunk import Trunk
from ambula.signals import Floats, Indices, Mask

# Columns of harmonics: what happens once a stride, and what happens once a step.
PER_STRIDE, PER_STEP = 0, 1

Harmonics = NDArray[np.complex128]

_HARMONICS = 4
_PARTS = 32


@dataclass(frozen=True)
class Cycles:
    """Row i runs from contact i to contact i + 2. Harmonics are complex amplitudes in m/s²."""

    # Of each of its three contacts.
    rows: Indices
    sharpness: Floats
    duration_s: Floats
    # Neither step is a pause.
    is_unbroken: Mask
    alternates: Mask
    regularity: Floats
    upward: Harmonics
    forward: Harmonics
    # Towards the foot that lands first.
    sideways: Harmonics
    tilt_deg: Floats
    turn_deg: Floats

    def amplitude_mps(self, harmonics: Harmonics, column: int) -> Floats:
        """How fast an acceleration moves the trunk each way."""
        return np.abs(harmonics[:, column]) * self.duration_s / (2 * np.pi * (column + 1))

    def amplitude_m(self, harmonics: Harmonics, column: int) -> Floats:
        """And how far."""
        return self.amplitude_mps(harmonics, column) * self.duration_s / (2 * np.pi * (column + 1))


def describe_cycles(trunk: Trunk, contacts: Contacts) -> Cycles:
    stretch, position, is_left = trunk.stretch, contacts.position, contacts.is_left
    first, last = position[:-2], position[2:]
    edges = np.linspace(first, last, _PARTS + 1, axis=1)

    def harmonics(acc_mps2: Floats) -> Harmonics:
        sums = np.diff(np.interp(edges, np.arange(len(acc_mps2)) + 0.5, np.cumsum(acc_mps2)))
        amplitudes: Harmonics = np.fft.rfft(sums)[:, 1 : _HARMONICS + 1] * 2 / (last - first)[:, None]
        return amplitudes

    is_step = np.diff(position) <= LONGEST_STEP_S * stretch.rate_hz
    changes_foot = is_left[1:] != is_left[:-1]
    rows = position.round().astype(int)
    up, heading = stretch.up[rows], heading_deg(stretch)
    triples = np.arange(len(first))[:, None] + np.arange(3)
    return Cycles(
        rows=rows[triples],
        sharpness=contacts.sharpness[triples],
        duration_s=(last - first) / stretch.rate_hz,
        is_unbroken=is_step[:-1] & is_step[1:],
        alternates=changes_foot[:-1] & changes_foot[1:],
        regularity=contacts.regularity[1:-1],
        upward=harmonics(trunk.upward_mps2),
        forward=harmonics(trunk.forward_mps2),
        sideways=harmonics(trunk.leftward_mps2) * np.where(is_left[:-2], 1, -1)[:, None],
        tilt_deg=np.degrees(np.arccos(dot(up[:-2], up[2:]).clip(-1, 1))),
        turn_deg=np.zeros(len(first)) if heading is None else heading[rows[2:]] - heading[rows[:-2]],
    )
