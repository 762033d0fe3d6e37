"""The motion of a foot or a shank, in one form whichever sensor measured it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.ndimage import uniform_filter1d

from ambula.analysis.imu.orientation import dot, unit
from ambula.signals import Floats

RATE_HZ = 100.0
# No step takes longer from rest to rest.
LONGEST_MOVE_S = 4.0
# From a rest to the middle of the heel's rise.
HEEL_RISE_S = 0.25

# Short enough to fit into the rest of a brisk walk.
_WINDOW_S = 0.1
# A foot that slides without turning is still seen: 1 m/s² of change counts as this much rotation.
_DPS_PER_MPS2 = 30.0
# The sway of standing, as a floor under the activity.
_SWAY_DPS = 10.0


@dataclass(frozen=True)
class Limb:
    """Even samples at `RATE_HZ`, in the sensor's axes."""

    time_s: Floats
    acc: Floats  # m/s²
    gyr: Floats  # degrees a second; all zero without a gyroscope
    # MET sensors have no response at DC, so they do not show which way is up.
    has_gravity: bool
    # The middle of each stretch that was lost or clipped for too long to integrate across.
    unmeasured_s: tuple[float, ...] = ()

    @cached_property
    def has_rotation(self) -> bool:
        return bool(self.gyr.any())

    @cached_property
    def activity_dps(self) -> Floats:
        """For zero-velocity detection: the angular rate's energy plus the acceleration's moving variance."""
        mean_acc = moving_mean(self.acc, _WINDOW_S)
        variance = moving_mean(dot(self.acc, self.acc), _WINDOW_S) - dot(mean_acc, mean_acc)
        power = moving_mean(dot(self.gyr, self.gyr), _WINDOW_S) + _DPS_PER_MPS2**2 * variance
        activity: Floats = np.sqrt(np.maximum(power, 0)) + _SWAY_DPS
        return activity

    @cached_property
    def resting_acc(self) -> Floats:
        """What the accelerometer reads in the stillest moments nearby."""
        weights = self.activity_dps[:, None] ** -2
        return moving_mean(self.acc * weights, LONGEST_MOVE_S) / moving_mean(weights, LONGEST_MOVE_S)

    @cached_property
    def pitch_axis(self) -> Floats:
        """The unit vector that the limb pitches about, pointing to the wearer's left."""
        gyr = self.gyr
        if self.has_gravity:
            # Whoever shuffles round a corner turns the foot more than they pitch it.
            up = unit(self.resting_acc)
            gyr = gyr - up * dot(gyr, up)[:, None]
        axis: Floats = np.linalg.eigh(gyr.T @ gyr)[1][:, -1]
        # Out of a rest the heel rises first, and a shank leans forward. Sway is too slow to vote.
        lag = samples(HEEL_RISE_S)
        votes = np.fix(np.clip(gyr[lag:] @ axis / (2 * _SWAY_DPS), -1, 1))
        return axis if votes @ self.activity_dps[:-lag] ** -2 >= 0 else -axis

    @cached_property
    def pitch_dps(self) -> Floats:
        """Positive as the toe goes down."""
        return self.gyr @ self.pitch_axis

    @cached_property
    def shock_mps2(self) -> Floats:
        """The size of the acceleration's second difference, which shows impacts and not smooth motion."""
        return np.pad(norm(np.diff(self.acc, 2, axis=0)) / 2, 1)


def samples(seconds: float) -> int:
    return round(seconds * RATE_HZ)


def norm(vectors: Floats) -> Floats:
    return np.sqrt(dot(vectors, vectors))


def moving_mean(values: Floats, seconds: float) -> Floats:
    mean: Floats = uniform_filter1d(values, samples(seconds) | 1, axis=0, mode="nearest")
    return mean
