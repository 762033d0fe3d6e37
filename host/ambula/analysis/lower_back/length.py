"""Stride length from the trunk's rise and fall. docs/lower-back.md gives the reasons and the fit."""

import numpy as np

from ambula.analysis.imu import GRAVITY_MPS2
from ambula.analysis.lower_back.cycles import PER_STEP, PER_STRIDE, Cycles
from ambula.signals import Floats

# Fitted: `python -m tools.validation DATA_FOLDER lower_back` fits them again without each person.
GAIN = 4.35
FREE_SURGE_MPS2 = 0.7

# Only a body in flight falls this fast, and then it is no pendulum.
_RUNNING_MPS2 = 0.85 * GRAVITY_MPS2


def stride_lengths_m(
    cycles: Cycles, hip_m: float, gain: float = GAIN, free_surge_mps2: float = FREE_SURGE_MPS2
) -> Floats:
    """NaN for running."""
    step_m, limp_m = (cycles.amplitude_m(cycles.upward, column) for column in (PER_STEP, PER_STRIDE))
    # Hitching a hip to clear a weak foot lifts the trunk once a stride, and carries nobody forward.
    rise_m = 2 * step_m * np.cos(np.arctan2(limp_m, step_m))
    # A long step tips the body forward and catches it again. Without that surge the foot is merely placed.
    surge_share = np.tanh(np.abs(cycles.forward[:, PER_STEP]) / free_surge_mps2)
    # In a turn the two footprints lie at the ends of an arc.
    chord_share = np.sinc(cycles.turn_deg.clip(-180, 180) / 360)
    lengths_m = gain * np.cbrt(hip_m**2 * rise_m) * np.sqrt(surge_share) * chord_share
    return np.where(np.abs(cycles.upward[:, PER_STEP]) < _RUNNING_MPS2, lengths_m, np.nan)
