"""A second opinion on a walk's speed, from integrating its acceleration across starts, stops and turns.

Integration drifts, so it cannot follow a speed. But it does measure a quick change of velocity, and from
standing to walking, or through a U-turn, that change is the speed or twice it. This owes nothing to how
much the person bobs, which is where people differ and the length model errs.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.linalg import solve_triangular
from scipy.ndimage import binary_erosion

from ambula.analysis.imu import Stretch
from ambula.analysis.imu.orientation import Rotations, rotate, unit
from ambula.analysis.lower_back.cycles import Cycles
from ambula.analysis.lower_back.trunk import Trunk
from ambula.analysis.resampling import true_runs
from ambula.signals import Floats, Indices, Mask

# How far the length model is off for one person, as a standard deviation.
_MODEL_ERROR_MPS = 0.055
# Without a start, a stop or a turn the error is larger than this, and the value is biased low.
_USEFUL_ERROR_MPS = 0.15

_MOST_STRIDES = 100
_FEWEST_STEADY_STRIDES = 8
_CHANGING_CYCLES = 2
_STRAIGHT_DEG = 20.0
_STEADY_SHARE = 0.3
_REGULAR = 0.3

_BLOCK_S = 0.5
_STANDING_REACH_S = 6.0
# The body is under way this long before the first contact.
_SETTING_OFF_S = 1.5
_STILL_MPS2 = 0.25
_STILL_DPS = 7.0

# Standard deviations. Gravity leaks in as the tilt wanders, with time and with every degree turned.
_STRIDE_MPS = 0.05
_STILL_MPS = 0.02
_LEAK_MPS2_A_BLOCK = 0.015
_LEAK_MPS2_A_DEGREE = 0.002
_OFFSET_MPS2 = 0.3
_CRABBING_SHARE = 0.2


@dataclass(frozen=True)
class MeasuredSpeed:
    """The mean speed of the `steady` cycles among those of one `walk`, and its standard error."""

    walk: Indices
    steady: Indices
    speed_mps: float
    error_mps: float


def corrected(speeds_mps: Floats, measurements: list[MeasuredSpeed]) -> Floats:
    """Each walk's speeds moved towards its measurement, as far as the precision of the two warrants."""
    speeds_mps = speeds_mps.copy()
    for measured in measurements:
        modelled_mps = speeds_mps[measured.steady].mean()
        weight = 1 / (1 + (measured.error_mps / _MODEL_ERROR_MPS) ** 2)
        # A greater difference than the model can explain is the measurement's fault: a lift, or a bus.
        change_mps = np.clip(measured.speed_mps - modelled_mps, -4 * _MODEL_ERROR_MPS, 4 * _MODEL_ERROR_MPS)
        speeds_mps[measured.walk] *= 1 + weight * change_mps / modelled_mps
    return speeds_mps


def measure_speeds(trunk: Trunk, cycles: Cycles, is_walking: Mask, speeds_mps: Floats) -> list[MeasuredSpeed]:
    """`speeds_mps` only tells how the strides compare. A walk needs steady straight ones."""
    is_plain = cycles.alternates & (np.abs(cycles.turn_deg) < _STRAIGHT_DEG) & (cycles.regularity > _REGULAR)
    # In the first and the last stride, the speed changes more than the trunk's bobbing shows.
    is_plain &= np.isfinite(speeds_mps) & binary_erosion(is_walking, iterations=_CHANGING_CYCLES)
    if trunk.stretch.gyr is None or not is_plain.any():
        return []
    # A very slow walker can be as quiet as someone standing.
    is_moving = np.zeros(len(trunk.stretch), dtype=bool)
    margin = round(_SETTING_OFF_S * trunk.stretch.rate_hz)
    for first, stop in true_runs(is_walking).tolist():
        is_moving[max(0, cycles.rows[first, 0] - margin) : cycles.rows[stop - 1, -1] + margin] = True

    measurements = []
    for first, stop in true_runs(is_walking).tolist():
        for walk in np.array_split(np.arange(first, stop), math.ceil((stop - first) / _MOST_STRIDES)):
            steady = _near_median(walk[is_plain[walk]], speeds_mps)
            if len(steady) >= _FEWEST_STEADY_STRIDES:
                measured = _measure(trunk, is_moving, cycles.rows[steady], speeds_mps[steady])
                measurements.append(MeasuredSpeed(walk, steady, *measured))
    return [measured for measured in measurements if measured.error_mps < _USEFUL_ERROR_MPS]


def _near_median(strides: Indices, speeds_mps: Floats) -> Indices:
    if not len(strides):
        return strides
    return strides[np.abs(speeds_mps[strides] / np.median(speeds_mps[strides]) - 1) < _STEADY_SHARE]


def _measure(trunk: Trunk, is_moving: Mask, strides: Indices, speeds_mps: Floats) -> tuple[float, float]:
    """Least squares on the mean velocity of each stride and each still moment, with drift as the noise."""
    stretch, rotations = trunk.stretch, trunk.stretch.rotations
    assert rotations is not None
    size, reach = round(_BLOCK_S * stretch.rate_hz), round(_STANDING_REACH_S * stretch.rate_hz)
    first = max(0, int(strides[0, 0]) - reach)
    blocks = (min(len(stretch), int(strides[-1, -1]) + reach) - first) // size
    rows = slice(first, min(len(stretch), first + (blocks + 1) * size))
    is_still, turned_deg = _survey(stretch, slice(first, first + blocks * size), size)
    is_still &= ~is_moving[first : first + blocks * size].reshape(-1, size).any(axis=1)
    spans = np.vstack([strides[:, ::2] - first, np.flatnonzero(is_still)[:, None] * size + (0, size)])
    time_s = spans.mean(axis=1) / stretch.rate_hz

    def mean_integral(acc_mps2: Floats, every: int = 1) -> Floats:
        travel_m = np.cumsum(np.cumsum(acc_mps2 - acc_mps2.mean(axis=0), axis=0), axis=0)
        ends = np.minimum(spans // every, len(travel_m) - 1)
        means: Floats = np.diff(travel_m[ends], axis=1)[:, 0] / np.diff(ends) * every / stretch.rate_hz
        return means

    # The pelvis swings one way at a stride's ends and the other way in its middle.
    forward = unit(_stride_mean(rotations, trunk.forward_axis, strides))
    left = np.cross(unit(_stride_mean(rotations, stretch.up, strides)), forward)
    standing = np.zeros((len(spans) - len(strides), 3))
    along, across, modelled = (
        np.vstack([v, standing]) for v in (forward, left, forward * speeds_mps[:, None])
    )
    coarse = rotations[:, rows][:, ::5]
    offsets = [mean_integral(rotate(coarse, np.tile(axis, (coarse.shape[1], 1))), 5) for axis in np.eye(3)]
    surplus = mean_integral(rotate(rotations[:, rows], stretch.acc[rows])) - modelled

    noise_mps = np.where(np.arange(len(spans)) < len(strides), _STRIDE_MPS, _STILL_MPS)
    factor = np.linalg.cholesky(_drift_covariance(time_s, turned_deg) + np.diag(noise_mps**2))
    columns = np.stack([along, across, *offsets, surplus], axis=-1)
    whitened = solve_triangular(factor, columns.reshape(len(spans), -1), lower=True).reshape(-1, 6)
    design, observed = whitened[:, :-1], whitened[:, -1]

    mean_mps = float(speeds_mps.mean())
    priors = np.array([10.0, _CRABBING_SHARE * mean_mps, *[_OFFSET_MPS2] * 3])
    covariance = np.linalg.inv(design.T @ design + np.diag(priors**-2))
    solution = covariance @ design.T @ observed
    misfit = max(1.0, float(np.std(observed - design @ solution)))
    return float(np.hypot(mean_mps + solution[0], solution[1])), misfit * float(np.sqrt(covariance[0, 0]))


def _survey(stretch: Stretch, rows: slice, size: int) -> tuple[Mask, Floats]:
    """For each block: whether the wearer stands still, and how far the sensor turns."""
    assert stretch.gyr is not None
    rate_dps = np.linalg.norm(stretch.gyr[rows], axis=1).reshape(-1, size).mean(axis=1)
    unrest_mps2 = np.sqrt(stretch.acc[rows].T.reshape(3, -1, size).var(axis=2).sum(axis=0))
    return (unrest_mps2 < _STILL_MPS2) & (rate_dps < _STILL_DPS), rate_dps * _BLOCK_S


def _stride_mean(rotations: Rotations, vectors: Floats, strides: Indices) -> Floats:
    start, middle, end = (rotate(rotations[:, rows], vectors[rows]) for rows in strides.T)
    return (start + 2 * middle + end) / 4


def _drift_covariance(time_s: Floats, turned_deg: Floats) -> Floats:
    since_s = np.maximum(time_s[:, None] - (np.arange(len(turned_deg)) + 0.5) * _BLOCK_S, 0)
    leaks = _LEAK_MPS2_A_BLOCK**2 + (_LEAK_MPS2_A_DEGREE * turned_deg) ** 2
    # The velocity and the leak at the start are unknown.
    covariance: Floats = (since_s * leaks) @ since_s.T + 100 + np.outer(time_s, time_s)
    return covariance
