"""Falls, from an accelerometer at the waist in any mounting. docs/falls.md explains the rules."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.ndimage import uniform_filter1d

from ambula.analysis.findings import Fall
from ambula.analysis.imu import GRAVITY_MPS2, Stretch
from ambula.analysis.imu.attitude import angle_deg
from ambula.analysis.imu.orientation import dot, unit
from ambula.signals import Floats, Indices

_BLOCK_S = 0.25


class _Landing(NamedTuple):
    impact_g: float
    tilt_deg: float
    descent_mps: float

    def reaches(self, least: "_Landing") -> bool:
        return all(value >= limit for value, limit in zip(self, least, strict=True))


# Of 75 acted falls, 97 % reached the first one's impact and tilt, and 95 % each of the last one's.
_FIRM = _Landing(2.0, 45.0, 0.3)
_SOFT = _Landing(1.6, 66.0, 0.8)
_CRASH = _Landing(2.8, 66.0, 1.3)

# In seconds from the impact.
_EARLIER_S = (-15.0, -3.0)
_BEFORE_S = (-5.0, -1.0)
_DESCENT_S = (-1.5, 0.25)
_AFTER_S = (1.5, 3.0)
_STAYS_DOWN_S = (1.5, 10.0)

_SAME_POSTURE_DEG = 25.0
# The mean distance of the acceleration's magnitude from its average is above this in walking.
_MOVING_MPS2 = 0.8
_WALKING_S = 3.0
_SAME_FALL_S = 5.0


@dataclass(frozen=True)
class _Blocks:
    """A stretch summed up in quarter seconds."""

    size: int
    posture: Floats
    level_mps2: Floats
    unrest_mps2: Floats

    def around(self, block: int, span_s: tuple[float, float]) -> slice:
        """A span past the end of the stretch is its last block."""
        first, stop = (max(0, block + round(offset_s / _BLOCK_S)) for offset_s in span_s)
        return slice(min(first, len(self.posture) - 1), stop)


def find_falls(stretch: Stretch) -> list[Fall]:
    """A descent that ends in an impact and leaves the person lying. The gyroscope is not used."""
    magnitude = np.sqrt(dot(stretch.acc, stretch.acc))
    size = round(_BLOCK_S * stretch.rate_hz)
    count = len(stretch) // size
    if count * _BLOCK_S < 2.5 or magnitude.max() < _SOFT.impact_g * GRAVITY_MPS2:
        return []
    rows = magnitude[: count * size].reshape(count, size)
    means = stretch.acc[: count * size].T.reshape(3, count, size).mean(axis=2).T
    posture = unit(uniform_filter1d(means, round(1 / _BLOCK_S), axis=0))
    impacts = _impacts(magnitude, size, posture)
    if not len(impacts):
        return []

    level = uniform_filter1d(rows.mean(axis=1), round(1 / _BLOCK_S))
    blocks = _Blocks(size, posture, level, np.abs(rows - level[:, None]).mean(axis=1))
    walking = _walking(blocks)
    times_s: list[float] = []
    # Of the blows in one fall, the hardest gives the time.
    for block in impacts[np.argsort(-rows[impacts].max(axis=1))].tolist():
        time_s = float(stretch.time_s[block * size + rows[block].argmax()])
        is_new = all(abs(time_s - other_s) > _SAME_FALL_S for other_s in times_s)
        if is_new and _is_fall(blocks, magnitude, block, walking):
            times_s.append(time_s)
    return [Fall(time_s) for time_s in sorted(times_s)]


def _impacts(magnitude: Floats, size: int, posture: Floats) -> Indices:
    """Blocks with a blow and some change of posture, which rules out hours of running in bulk."""
    second = round(1 / _BLOCK_S)
    blocks = np.unique(np.flatnonzero(magnitude >= _SOFT.impact_g * GRAVITY_MPS2) // size)
    blocks = blocks[(blocks > second) & (blocks < len(posture) - 1)]
    after = posture[np.minimum(blocks + 2 * second, len(posture) - 1)]
    before = posture[np.maximum(blocks - 3 * second, 0)]
    impacts: Indices = blocks[dot(before, after) < np.cos(np.radians(_SAME_POSTURE_DEG))]
    return impacts


def _walking(blocks: _Blocks) -> Indices:
    """Blocks amid steady movement in one posture, which is taken to be upright."""
    span = round(_WALKING_S / _BLOCK_S)
    moving_share = uniform_filter1d((blocks.unrest_mps2 > _MOVING_MPS2).astype(float), span, mode="constant")
    steadiness = np.linalg.norm(uniform_filter1d(blocks.posture, span, axis=0), axis=1)
    return np.flatnonzero((moving_share > 0.8) & (steadiness > 0.99))


def _is_fall(blocks: _Blocks, magnitude: Floats, block: int, walking: Indices) -> bool:
    postures = (blocks.posture[blocks.around(block, span_s)] for span_s in (_BEFORE_S, _AFTER_S))
    before, after = unit(np.array([np.median(posture, axis=0) for posture in postures]))
    landing = _Landing(
        impact_g=magnitude[block * blocks.size : (block + 1) * blocks.size].max() / GRAVITY_MPS2,
        tilt_deg=float(angle_deg(before, after)),
        descent_mps=_descent_mps(blocks, magnitude, block),
    )
    if not (landing.reaches(_FIRM) or landing.reaches(_SOFT)):
        return False

    # A firm step before sitting or lying down comes while the person is still upright. So do the knees in a
    # fall, but they land harder or from higher up.
    topples = angle_deg(blocks.posture[block + 1], before) > landing.tilt_deg / 2
    if not (topples or landing.impact_g >= _CRASH.impact_g or landing.descent_mps >= _CRASH.descent_mps):
        return False

    was_walking = was_lying = False
    if len(walking):
        nearest = walking[np.abs(walking - block).argmin()]
        if angle_deg(blocks.posture[nearest], after) < _FIRM.tilt_deg:
            return False
        was_walking = bool(0 < (block - nearest) * _BLOCK_S <= -_BEFORE_S[0])
        was_lying = bool(angle_deg(blocks.posture[nearest], before) >= _CRASH.tilt_deg)
    if topples and landing.reaches(_CRASH):
        return True

    # Dropping back into a chair, or rolling over and back in bed, returns to a posture.
    came_back = _holds(blocks, blocks.around(block, _EARLIER_S), after)
    goes_back = _holds(blocks, blocks.around(block, _STAYS_DOWN_S), before)
    fell_from_walking = was_walking and topples and landing.reaches(_SOFT)
    return not (was_lying or came_back) and (fell_from_walking or not goes_back)


def _holds(blocks: _Blocks, rows: slice, posture: Floats) -> bool:
    return bool((angle_deg(blocks.posture[rows], posture) <= _SAME_POSTURE_DEG).any())


def _descent_mps(blocks: _Blocks, magnitude: Floats, block: int) -> float:
    """The speed gained downwards before the impact: a falling body weighs less than one at rest."""
    # The sensor's own reading of gravity cancels its calibration error.
    gravity = min(np.median(blocks.level_mps2[blocks.around(block, _BEFORE_S)]), 1.1 * GRAVITY_MPS2)
    rows = blocks.around(block, _DESCENT_S)
    lack_mps2 = gravity - magnitude[rows.start * blocks.size : rows.stop * blocks.size]
    speed_mps = np.cumsum(lack_mps2) * _BLOCK_S / blocks.size
    return float((speed_mps - np.minimum.accumulate(speed_mps)).max())
