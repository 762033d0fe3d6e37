"""Fits the ridge regression that corrects the stride length."""

from collections import Counter
from dataclasses import dataclass, replace

import numpy as np

from ambula.analysis.gait.anthropometry import hip_height_m
from ambula.analysis.measurements import Options
from ambula.analysis.sensors.lower_back.gait import Gait
from ambula.analysis.sensors.lower_back.stride_length import (
    Regression,
    features,
    pendulum_speeds_mps,
    size_factor,
)
from ambula.signals import Floats
from tools.validation.support.scoring import Trial

# In people: each weighs 1, and the features are standardised.
_PENALTY = 20.0
_SAME_STRIDE_S = 0.3


@dataclass(frozen=True)
class Strides:
    """Those of one recording that have a reference speed."""

    person: str
    weight: float
    features: Floats
    # The square root of the true speed, less that of the pendulum's, for a person of the usual size.
    shortfall: Floats


def referenced_strides(trial: Trial, gaits: list[Gait], weight: float) -> Strides:
    has_gyroscope = gaits[0].trunk.stretch.gyr is not None
    parts = [
        np.column_stack(
            [
                (gait.time_s[:-2] + gait.time_s[2:]) / 2,
                pendulum_speeds_mps(gait.cycles),
                features(gait.cycles, has_gyroscope),
            ]
        )[gait.is_stride]
        for gait in gaits
    ]
    table = np.vstack(parts)
    true_mps = _true_speeds_mps(trial, table[:, 0], table[:, 1])
    true_mps /= size_factor(hip_height_m(Options(**trial.heights)))
    is_known = np.isfinite(true_mps)
    shortfall = np.sqrt(true_mps) - np.sqrt(table[:, 1])
    return Strides(trial.person, weight, table[is_known, 2:], shortfall[is_known])


def fit_regression(recordings: list[Strides]) -> Regression:
    recordings = [each for each in recordings if len(each.shortfall)]
    visits = Counter(each.person for each in recordings)
    counts = [len(each.shortfall) for each in recordings]
    weights = np.repeat(np.array([each.weight / visits[each.person] for each in recordings]) / counts, counts)
    values = np.vstack([each.features for each in recordings])
    unfitted = Regression(np.average(values, 0, weights), np.cov(values.T, aweights=weights), np.empty(0))
    design = unfitted.design(values)
    normal = (design.T * weights) @ design + np.diag([0] + [_PENALTY] * values.shape[1])
    shortfall = np.concatenate([each.shortfall for each in recordings])
    return replace(unfitted, coefficients=np.linalg.solve(normal, (design.T * weights) @ shortfall))


def _true_speeds_mps(trial: Trial, middle_s: Floats, pendulum_mps: Floats) -> Floats:
    """NaN where the reference has none."""
    strides = [each for each in trial.reference.get("strides", []) if each["speed_mps"] is not None]
    if not strides:
        # Only the mean is known, so the pendulum says how the strides compare.
        (bout,) = trial.reference["walking_bouts"]
        is_inside = (middle_s >= bout["start_s"]) & (middle_s <= bout["end_s"])
        gain = bout["speed_mps"] / pendulum_mps[is_inside].mean() if is_inside.any() else np.nan
        return np.where(is_inside, gain * pendulum_mps, np.nan)
    true_s, true_mps = np.array(sorted(((s["start_s"] + s["end_s"]) / 2, s["speed_mps"]) for s in strides)).T
    # In a turn the outer foot goes further than the trunk, and the inner one less far.
    true_mps = np.convolve(np.pad(true_mps, 1, "edge"), [0.25, 0.5, 0.25], "valid")
    nearest = np.abs(middle_s[:, None] - true_s).argmin(axis=1)
    return np.where(np.abs(true_s[nearest] - middle_s) < _SAME_STRIDE_S, true_mps[nearest], np.nan)
