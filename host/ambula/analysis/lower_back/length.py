"""Stride length from the trunk's rise and fall. docs/lower-back.md gives the reasons and the fit."""

import numpy as np

from ambula.analysis.findings import Options
from ambula.analysis.imu import GRAVITY_MPS2
from ambula.analysis.lower_back.cycles import PER_STEP, PER_STRIDE, Cycles
from ambula.signals import Floats

ASSUMED_HEIGHT_M = 1.70
# The mean in the optical captures of Schreiber and Moissenet (Sci Data 6:111, 2019).
HIP_SHARE_OF_HEIGHT = 0.505

# Fitted: `python -m tools.validation DATA_FOLDER lower_back` fits them again without each person.
GAIN = 4.4
LIMP_SHARE = 0.4
FREE_SURGE_MPS2 = 0.8

_LEAST_RISE_M = 0.002
# Only a body in flight falls this fast, and then it is no pendulum.
_RUNNING_MPS2 = 0.85 * GRAVITY_MPS2


def hip_height_m(options: Options) -> float:
    return options.hip_height_m or HIP_SHARE_OF_HEIGHT * (options.height_m or ASSUMED_HEIGHT_M)


def stride_lengths_m(
    cycles: Cycles,
    hip_m: float,
    gain: float = GAIN,
    limp_share: float = LIMP_SHARE,
    free_surge_mps2: float = FREE_SURGE_MPS2,
) -> Floats:
    """NaN for running."""
    # Hitching a hip to clear a weak foot lifts the trunk once a stride, and carries nobody forward.
    limp_m = limp_share * cycles.amplitude_m(cycles.upward, PER_STRIDE)
    rise_m = np.maximum(2 * (cycles.amplitude_m(cycles.upward, PER_STEP) - limp_m), _LEAST_RISE_M)
    # A long step tips the body forward and catches it again. Without that surge the foot is merely placed.
    surge_share = np.minimum(np.abs(cycles.forward[:, PER_STEP]) / free_surge_mps2, 1)
    lengths_m = gain * np.cbrt(hip_m**2 * rise_m) * np.sqrt(surge_share)
    return np.where(np.abs(cycles.upward[:, PER_STEP]) < _RUNNING_MPS2, lengths_m, np.nan)
