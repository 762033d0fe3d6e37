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


# Of 75 acted falls, 95 % passed 2.8 g and 95 % tilted by more than 66 degrees.
# The softer the impact, the clearer the rest must be.
_HARD = _Landing(2.8, 45.0, 0.3)
_FIRM = _Landing(2.0, 55.0, 0.4)
_SOFT = _Landing(1.6, 66.0, 0.8)
# This is a fall whatever comes before or after.
_CRASH = _Landing(2.8, 66.0, 1.3)

# In seconds from the impact.
_EARLIER_S = (-15.0, -3.0)
_BEFORE_S = (-5.0, -1.0)
_DESCENT_S = (-1.5, 0.25)
_AFTER_S = (1.0, 2.5)
_STAYS_DOWN_S = (1.0, 10.0)

_SAME_POSTURE_DEG = 25.0
# From the walking posture.
_RECLINED_DEG = 50.0
_LYING_DEG = 66.0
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
        first, stop = (max(0, block + round(offset_s / _BLOCK_S)) for offset_s in span_s)
        return slice(first, stop)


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
    upright = _walking(blocks)
    times_s: list[float] = []
    # Of the blows in one fall, the hardest gives the time.
    for block in impacts[np.argsort(-rows[impacts].max(axis=1))].tolist():
        time_s = float(stretch.time_s[block * size + rows[block].argmax()])
        is_new = all(abs(time_s - other_s) > _SAME_FALL_S for other_s in times_s)
        if is_new and _is_fall(blocks, magnitude, block, upright):
            times_s.append(time_s)
    return [Fall(time_s) for time_s in sorted(times_s)]


def _impacts(magnitude: Floats, size: int, posture: Floats) -> Indices:
    """Blocks with a blow and some change of posture, which rules out hours of running in bulk."""
    second = round(1 / _BLOCK_S)
    blocks = np.unique(np.flatnonzero(magnitude >= _SOFT.impact_g * GRAVITY_MPS2) // size)
    blocks = blocks[(blocks > second) & (blocks < len(posture) - second)]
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


def _is_fall(blocks: _Blocks, magnitude: Floats, block: int, upright: Indices) -> bool:
    before_rows, after_rows = blocks.around(block, _BEFORE_S), blocks.around(block, _AFTER_S)
    before, after = unit(np.array([np.median(blocks.posture[r], axis=0) for r in (before_rows, after_rows)]))
    tilt_deg = angle_deg(before, after)
    lies_at_once = angle_deg(blocks.posture[after_rows.start], after) < _SAME_POSTURE_DEG
    if tilt_deg < _HARD.tilt_deg or not lies_at_once:
        return False

    up = blocks.posture[upright[np.abs(upright - block).argmin()]] if len(upright) else None
    if up is not None and angle_deg(up, after) < _RECLINED_DEG:
        return False

    impact_g = magnitude[block * blocks.size : (block + 1) * blocks.size].max() / GRAVITY_MPS2
    landing = np.array([impact_g, tilt_deg, _descent_mps(blocks, magnitude, block)])
    is_crash, is_hard, is_firm, is_soft = (
        (landing >= least).all() for least in (_CRASH, _HARD, _FIRM, _SOFT)
    )
    # A firm step before sitting or lying down comes while the person is still upright.
    topples = angle_deg(blocks.posture[block + 1], before) > tilt_deg / 2
    if is_crash and topples:
        return True
    if not (is_hard or (topples and (is_firm or is_soft))):
        return False

    was_upright = up is None or angle_deg(up, before) < _LYING_DEG
    # Dropping back into a chair, or rolling back in bed, ends in a posture held just before.
    earlier = blocks.posture[blocks.around(block, _EARLIER_S)]
    is_new_posture = (angle_deg(earlier, after) > _SAME_POSTURE_DEG).all()
    later = blocks.posture[blocks.around(block, _STAYS_DOWN_S)]
    stays_down = (angle_deg(later, before) > _SAME_POSTURE_DEG).all()
    return bool(was_upright and is_new_posture and stays_down)


def _descent_mps(blocks: _Blocks, magnitude: Floats, block: int) -> float:
    """The speed gained downwards before the impact: a falling body weighs less than one at rest."""
    # The sensor's own reading of gravity cancels its calibration error.
    gravity = min(np.median(blocks.level_mps2[blocks.around(block, _BEFORE_S)]), 1.1 * GRAVITY_MPS2)
    rows = blocks.around(block, _DESCENT_S)
    lack_mps2 = gravity - magnitude[rows.start * blocks.size : rows.stop * blocks.size]
    speed_mps = np.cumsum(lack_mps2) * _BLOCK_S / blocks.size
    return float((speed_mps - np.minimum.accumulate(speed_mps)).max())
