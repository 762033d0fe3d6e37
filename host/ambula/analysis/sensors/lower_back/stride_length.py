"""Stride length: an inverted pendulum, corrected by a ridge regression on the stride's harmonics."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import uniform_filter1d

from ambula.analysis.gait.anthropometry import ASSUMED_HEIGHT_M, HIP_SHARE_OF_HEIGHT
from ambula.analysis.imu import GRAVITY_MPS2
from ambula.analysis.sensors.lower_back.cycles import PER_STEP, PER_STRIDE, Cycles, Harmonics
from ambula.signals import Floats

_USUAL_HIP_M = HIP_SHARE_OF_HEIGHT * ASSUMED_HEIGHT_M
_PENDULUM_GAIN = 4.35
_FULL_PROPULSION_MPS2 = 0.7
# A vertical acceleration of this amplitude needs a flight phase, in which the pendulum model fails.
_RUNNING_MPS2 = 0.85 * GRAVITY_MPS2
# A harmonic below these is noise, and its phase means nothing.
_FAINT_MPS2, _FAINT_DPS = 0.1, 1.5
_SLOWEST_MPS = 0.02
# Novelty is the squared Mahalanobis distance, for each feature, of a few steps' mean from the fit's.
# It is about 0.5 in the fit. At this value, half of the correction is applied.
_HALF_TRUSTED_NOVELTY = 1.3
_NOVELTY_STEPS = 7


@dataclass(frozen=True)
class Regression:
    """It corrects the square root of the speed, so that slow walkers' errors weigh more."""

    # Of the features in the fit.
    mean: Floats
    covariance: Floats
    coefficients: Floats

    def design(self, features: Floats) -> Floats:
        """A constant and the standardised features, fading out for a gait unlike those of the fit."""
        centred = features - self.mean
        gait = uniform_filter1d(centred, _NOVELTY_STEPS, axis=0)
        novelty = (gait @ np.linalg.inv(self.covariance) * gait).mean(axis=1, keepdims=True)
        columns = np.column_stack([np.ones(len(centred)), centred / np.sqrt(self.covariance.diagonal())])
        faded: Floats = columns / (1 + (novelty / _HALF_TRUSTED_NOVELTY) ** 8)
        return faded


def model_speeds_mps(cycles: Cycles, hip_m: float, regression: Regression, has_gyroscope: bool) -> Floats:
    """NaN for running."""
    correction = regression.design(features(cycles, has_gyroscope)) @ regression.coefficients
    roots = np.sqrt(pendulum_speeds_mps(cycles)) + correction
    speeds_mps = np.maximum(roots, np.sqrt(_SLOWEST_MPS)) ** 2 * size_factor(hip_m)
    return np.where(np.abs(cycles.upward[:, PER_STEP]) < _RUNNING_MPS2, speeds_mps, np.nan)


def size_factor(hip_m: float) -> float:
    """How much further a person strides than one of the usual size, for the same motion of the trunk."""
    return float((hip_m / _USUAL_HIP_M) ** (2 / 3))


def pendulum_speeds_mps(cycles: Cycles) -> Floats:
    """For a person of the usual size."""
    step_m, limp_m = (cycles.amplitude_m(cycles.upward, column) for column in (PER_STEP, PER_STRIDE))
    # Hitching a hip to clear a weak foot lifts the trunk once a stride, and carries nobody forward.
    rise_m = 2 * step_m * np.cos(np.arctan2(limp_m, step_m))
    # A long step accelerates and brakes the body. Where the trunk shows little of that, the step is short.
    propulsion_share = np.tanh(np.abs(cycles.forward[:, PER_STEP]) / _FULL_PROPULSION_MPS2)
    # In a turn the two footprints lie at the ends of an arc.
    chord_share = np.sinc(cycles.turn_deg.clip(-180, 180) / 360)
    lengths_m: Floats = (
        _PENDULUM_GAIN * np.cbrt(_USUAL_HIP_M**2 * rise_m) * np.sqrt(propulsion_share) * chord_share
    )
    return lengths_m / cycles.duration_s


def features(cycles: Cycles, has_gyroscope: bool) -> Floats:
    """Amplitudes and phases, a row for each cycle. None depends on which foot comes first."""
    log_duration = np.log(cycles.duration_s)
    columns = [log_duration, log_duration**2, np.log(pendulum_speeds_mps(cycles) + _SLOWEST_MPS)]

    def phasors(harmonics: Harmonics, faint: float) -> Harmonics:
        amplitudes = np.hypot(np.abs(harmonics), faint)
        columns.extend(np.log(amplitudes.T))
        unit: Harmonics = (harmonics / amplitudes).T
        return unit

    up, forward, _ = linear = [
        phasors(h, _FAINT_MPS2) for h in (cycles.upward, cycles.forward, cycles.leftward)
    ]
    # Index k is the harmonic k + 1. A product with a conjugate is a difference of phases.
    phases = [up[k] * forward[k].conj() for k in (PER_STRIDE, PER_STEP, 3)]
    per_step = [up, forward]
    if has_gyroscope:
        yaw, roll, pitch = (phasors(h, _FAINT_DPS) for h in (cycles.yaw, cycles.roll, cycles.pitch))
        columns.append(np.minimum(np.abs(cycles.turn_deg) / 90, 2))
        phases += [each[PER_STEP] * pitch[PER_STEP].conj() for each in (up, forward)]
        phases += [linear[2][k] * each[k].conj() for each in (yaw, roll) for k in (PER_STRIDE, 2)]
        phases.append(yaw[PER_STRIDE] * roll[PER_STRIDE].conj())
        per_step.append(pitch)
    # The timing of a step's wave against the contact, and its shape.
    phases += [wave for each in per_step for wave in (each[PER_STEP], each[3] * each[PER_STEP].conj() ** 2)]
    return np.column_stack([*columns, *np.real(phases), *np.imag(phases)])
