"""A second estimate of a walk's speed, by strapdown integration across its starts, stops and turns.

Integration drifts, so it cannot follow a speed. But it does measure a quick change of velocity, and from
standing to walking, or through a U-turn, that change is the speed or twice it. This does not depend on the
trunk's vertical excursion, which is where people differ and the length model errs.

Horizontal vectors are complex numbers, in axes that do not turn with the wearer.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from statistics import median

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import solve_triangular

from ambula.analysis.imu import GRAVITY_MPS2, Stretch
from ambula.analysis.imu.orientation import cross, dot, rotate
from ambula.analysis.sampling.resampling import block_means
from ambula.analysis.sensors.lower_back.cycles import Cycles
from ambula.analysis.sensors.lower_back.trunk import FRAME_RATE_HZ, Trunk, decimated
from ambula.signals import Floats, Indices, Mask

Vectors = NDArray[np.complex128]

# Two minutes of brisk walking. The work grows with the square of this.
_MOST_STRIDES = 260
_FEWEST_STRIDES = 4
# A walk with few straight strides is mostly ends and turns. Unless it is measured well, it reads low.
_STRAIGHT_DEG, _LONG_WALK_STRIDES, _SHORT_WALK_ERROR = 20.0, 20, 0.15
# Standing gives zero-velocity updates for this many frames around a walk. A longer pause parts two walks.
_STANDING_REACH = 6 * FRAME_RATE_HZ
_BLOCK_S = 0.5
_BLOCK = round(_BLOCK_S * FRAME_RATE_HZ)
# The body is under way for a moment before the first contact, and after the last.
_GAIT_INITIATION = FRAME_RATE_HZ
_STILL_MPS2, _STILL_DPS = 0.2, 7.0

# Standard deviations of the model's velocity in one stride, and of standing.
_STRIDE_MPS = 0.05
_TURN_MPS_A_DEGREE = 0.003
_END_SHARE = 0.25
_STILL_MPS = 0.05
# A tilt error leaks gravity into the horizontal plane. It grows with time, and with every degree turned.
_LEAK_MPS2_A_BLOCK = 0.012
_LEAK_MPS2_A_DEGREE = 0.0003
# Interpolation misses all the motion in a gap this long, and less of it in a shorter one.
_BLIND_GAP_S = 0.12
_GAP_MPS2 = 1.5
# The prior deviations of the unknowns: the gain, the accelerometer's offset and the gyroscope's.
# First along the direction of walking, then across it.
_PRIORS = np.array([10.0, 0.15, 0.1, 0.2, 0.15, 0.1])
# The residuals of an ordinary walk, as a share of what the deviations above allow.
_USUAL_MISFIT = 0.45


@dataclass(frozen=True)
class WalkGain:
    """By how much the model's speeds of these cycles should be multiplied, and the standard error of that."""

    cycles: Indices
    gain: float
    error: float


@dataclass(frozen=True)
class _Horizontal:
    """The trunk's motion in the horizontal plane."""

    # For each frame.
    heading: Vectors
    acc_mps2: Vectors
    # For each block of frames: the mean rate of rotation, and the variances that the block adds to the leak
    # of gravity and, where samples were lost, to the velocity.
    rate_dps: Floats
    leak_variance: Floats
    gap_variance: Floats


def measure_gains(trunk: Trunk, cycles: Cycles, is_measured: Mask, speeds_mps: Floats) -> list[WalkGain]:
    """At most one for each walk. Without a start, a stop or a turn, its error is large."""
    if trunk.stretch.gyr is None or is_measured.sum() < _FEWEST_STRIDES:
        return []
    motion = _horizontal_motion(trunk)
    spans = np.minimum(
        cycles.rows[:, ::2] * FRAME_RATE_HZ // round(trunk.stretch.rate_hz), len(motion.heading) - 1
    )
    is_still = _still_blocks(motion, spans[is_measured])
    gains = [
        WalkGain(walk, *_measure(motion, is_still, spans[walk], speeds_mps[walk], cycles.turn_deg[walk]))
        for walk in _walks(np.flatnonzero(is_measured), spans)
    ]
    is_straight = np.abs(cycles.turn_deg) < _STRAIGHT_DEG
    return [
        each
        for each in gains
        if is_straight[each.cycles].sum() >= _LONG_WALK_STRIDES or each.error < _SHORT_WALK_ERROR
    ]


def _walks(strides: Indices, spans: Indices) -> Iterator[Indices]:
    pauses = np.flatnonzero(spans[strides[1:], 0] - spans[strides[:-1], 1] > _STANDING_REACH)
    for walk in np.split(strides, pauses + 1):
        if len(walk) >= _FEWEST_STRIDES:
            yield from np.array_split(walk, -(-len(walk) // _MOST_STRIDES))


def _horizontal_motion(trunk: Trunk) -> _Horizontal:
    stretch, rate_hz = trunk.stretch, trunk.stretch.rate_hz
    assert stretch.rotations is not None
    rows = slice(None, None, round(rate_hz / FRAME_RATE_HZ))
    up, forward = (
        rotate(stretch.rotations[:, rows], axis[rows]) for axis in (stretch.up, trunk.forward_axis)
    )
    left = cross(up, forward)
    sine = dot(forward[1:], left[:-1]) - dot(left[1:], forward[:-1])
    cosine = dot(forward[1:], forward[:-1]) + dot(left[1:], left[:-1])
    heading = np.exp(1j * np.cumsum(np.append(0.0, np.arctan2(sine, cosine))))
    # Finding the vertical took slow accelerations for tilt. Put them back, with the gyroscope's bias.
    tilting = np.gradient(up, axis=0) * FRAME_RATE_HZ
    removed_mps2 = GRAVITY_MPS2 * _integral((dot(tilting, forward) + 1j * dot(tilting, left)) * heading)
    forward_mps2, leftward_mps2, *rates_dps = (decimated(each, rate_hz) for each in trunk.channels[1:])
    acc_mps2 = (forward_mps2 + 1j * leftward_mps2) * heading + removed_mps2
    rate_dps = block_means(np.linalg.norm(rates_dps, axis=0), _BLOCK).astype(float)
    return _Horizontal(heading, acc_mps2, rate_dps, *_drift_variances(stretch, rate_dps))


def _drift_variances(stretch: Stretch, rate_dps: Floats) -> tuple[Floats, Floats]:
    gap_s, lost_s = stretch.bridged_s.T
    blocks = ((gap_s - stretch.time_s[0]) / _BLOCK_S).astype(int)
    hidden_s = lost_s * np.minimum(lost_s / _BLIND_GAP_S, 1)
    hidden_s2 = np.bincount(blocks, hidden_s**2, len(rate_dps))[: len(rate_dps)].astype(float)
    leak = _LEAK_MPS2_A_BLOCK**2 + (_LEAK_MPS2_A_DEGREE * rate_dps * _BLOCK_S) ** 2
    return leak + (GRAVITY_MPS2 * np.radians(rate_dps)) ** 2 * hidden_s2, _GAP_MPS2**2 * hidden_s2


def _still_blocks(motion: _Horizontal, strides: Indices) -> Mask:
    """A very slow walker can be as quiet as someone standing, so no block near a stride counts."""
    acc_mps2 = motion.acc_mps2[: len(motion.rate_dps) * _BLOCK].reshape(-1, _BLOCK)
    is_still = (acc_mps2.std(axis=1) < _STILL_MPS2) & (motion.rate_dps < _STILL_DPS)
    middles = (np.arange(len(is_still)) + 0.5) * _BLOCK
    begun = np.searchsorted(strides[:, 0] - _GAIT_INITIATION, middles)
    stands: Mask = is_still & (begun == np.searchsorted(strides[:, 1] + _GAIT_INITIATION, middles))
    return stands


def _measure(
    motion: _Horizontal, is_still: Mask, strides: Indices, speeds_mps: Floats, turn_deg: Floats
) -> tuple[float, float]:
    """Generalised least squares on the mean velocity of each stride and still moment, with drift as noise."""
    first = max(0, strides[0, 0] - _STANDING_REACH) // _BLOCK
    stop = (strides[-1, 1] + _STANDING_REACH) // _BLOCK
    rows = slice(first * _BLOCK, stop * _BLOCK)
    standing = np.flatnonzero(is_still[first:stop])[:, None] * _BLOCK + (0, _BLOCK - 1)
    spans = np.vstack([strides - rows.start, standing])
    columns = _regression_columns(motion.heading[rows], motion.acc_mps2[rows], spans, speeds_mps)
    noise_mps = np.append(_stride_noise_mps(strides, speeds_mps, turn_deg), [_STILL_MPS] * len(standing))
    middles_s = (spans[:, 0] + spans[:, 1]) / (2 * FRAME_RATE_HZ)
    drift = _drift_covariance(middles_s, motion.leak_variance[first:stop], motion.gap_variance[first:stop])
    factor = np.linalg.cholesky(drift + np.diag(noise_mps**2))
    whitened = solve_triangular(factor, columns, lower=True, check_finite=False)
    design, observed = np.hstack([whitened[:, :-1], 1j * whitened[:, :-1]]), whitened[:, -1]
    covariance = np.linalg.inv((design.conj().T @ design).real + np.diag(_PRIORS**-2))
    solution = covariance @ (design.conj().T @ observed).real
    residuals = observed - design @ solution
    misfit = max(1.0, float(np.sqrt(np.mean(np.abs(residuals) ** 2) / 2)) / _USUAL_MISFIT)
    return float(np.hypot(1 + solution[0], solution[3])), misfit * float(np.sqrt(covariance[0, 0]))


def _regression_columns(heading: Vectors, acc_mps2: Vectors, spans: Indices, speeds_mps: Floats) -> Vectors:
    """Mean velocities in each span: the model's, those from each sensor's offset, and what the model misses.

    The spans of standing come after those of the strides, which have the speeds.
    """
    # An offset of either sensor turns with the wearer, which tells it apart from a change of velocity.
    accelerations = np.array([heading, GRAVITY_MPS2 * _integral(heading), acc_mps2])
    velocities = _integral(accelerations - accelerations.mean(axis=1, keepdims=True))
    travel = _integral(np.concatenate([heading[None], velocities]))
    first, last = spans.T
    columns: Vectors = (travel[:, last] - travel[:, first]) * (FRAME_RATE_HZ / (last - first))
    walking = len(speeds_mps)
    columns[3, :walking] -= columns[0, :walking] * speeds_mps
    # Regressing on each stride's own speed, with its error, would pull the gain towards zero.
    columns[0, :walking] *= median(speeds_mps.tolist())
    columns[0, walking:] = 0
    return columns.T


def _stride_noise_mps(strides: Indices, speeds_mps: Floats, turn_deg: Floats) -> Floats:
    """The model is poor in turns, and in a first or last stride, where the speed changes quickly."""
    is_break = np.concatenate([[True], strides[1:, 0] >= strides[:-1, 1], [True]])
    end_mps = _END_SHARE * speeds_mps.mean() * (np.convolve(is_break, [0.5, 1, 1, 0.5])[2:-2].clip(max=1))
    noise_mps: Floats = np.sqrt(_STRIDE_MPS**2 + (_TURN_MPS_A_DEGREE * turn_deg) ** 2 + end_mps**2)
    return noise_mps


def _drift_covariance(time_s: Floats, leak_variance: Floats, gap_variance: Floats) -> Floats:
    """The leak is a random walk, and the velocity's error its integral. A gap adds a step to each."""
    block_s = (np.arange(len(leak_variance)) + 0.5) * _BLOCK_S
    since_s = np.maximum(time_s[:, None] - block_s, 0)
    steps = np.interp(time_s, block_s, gap_variance.cumsum())
    # The velocity and the leak at the start are unknown.
    unknown = 1e4 + 1e2 * np.outer(time_s, time_s)
    covariance: Floats = (since_s * leak_variance) @ since_s.T + np.minimum.outer(steps, steps) + unknown
    return covariance


def _integral(values: Vectors) -> Vectors:
    integral: Vectors = (values.cumsum(axis=-1) - 0.5 * values) * (1 / FRAME_RATE_HZ)
    return integral
