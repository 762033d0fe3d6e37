"""Falls, from an accelerometer at the waist in any mounting. docs/methods/falls.md explains the rules."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.ndimage import uniform_filter1d

from ambula.analysis.imu import GRAVITY_MPS2, Stretch
from ambula.analysis.imu.attitude import angle_deg, typical_direction
from ambula.analysis.imu.orientation import dot, unit
from ambula.analysis.measurements import Fall
from ambula.analysis.sampling.resampling import block_means
from ambula.signals import Floats, Indices

_BLOCK_S = 0.25


class _Landing(NamedTuple):
    impact_g: float
    tilt_deg: float
    descent_mps: float

    def reaches(self, least: "_Landing") -> bool:
        return all(value >= limit for value, limit in zip(self, least, strict=True))


# Lying down briskly, or pulling a phone from its holder, reaches 2.4 g. So a softer landing must be clearer.
_FIRM = _Landing(2.6, 45.0, 0.3)
_SOFT = _Landing(1.6, 66.0, 0.9)
_CRASH = _Landing(2.8, 66.0, 1.3)

# In seconds from the impact.
_EARLIER_S = (-15.0, -3.0)
_BEFORE_S = (-5.0, -1.0)
_DESCENT_S = 1.5
_TOPPLING_S = (-1.0, 1.0)
_AFTER_S = (1.5, 3.0)
_STAYS_DOWN_S = (1.5, 10.0)

_SAME_POSTURE_DEG = 25.0
# A sensor in the hand is turned about further than a trunk that rises from a chair.
_HANDLED_DEG = 60.0
# And no fall leaves a person head down.
_UPSIDE_DOWN_DEG = 145.0
# The mean distance of the acceleration's magnitude from its average is above this in walking.
_MOVING_MPS2 = 0.8
# And below this in someone who has just fallen.
_RESTLESS_MPS2 = 1.2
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
    means = block_means(stretch.acc, size).astype(float)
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
        peak = block * size + int(rows[block].argmax())
        time_s = float(stretch.time_s[peak])
        is_new = all(abs(time_s - other_s) > _SAME_FALL_S for other_s in times_s)
        if is_new and _is_fall(blocks, magnitude, peak, walking):
            times_s.append(time_s)
    return [Fall(time_s) for time_s in sorted(times_s)]


def _impacts(magnitude: Floats, size: int, posture: Floats) -> Indices:
    """Blocks with a blow and some change of posture, which rules out hours of running in bulk."""
    second = round(1 / _BLOCK_S)
    blocks = np.unique(np.flatnonzero(magnitude >= _SOFT.impact_g * GRAVITY_MPS2) // size)
    blocks = blocks[(blocks > second) & (blocks < len(posture) - 1)]
    before = posture[np.maximum(blocks - 3 * second, 0)]
    likeness = [dot(before, posture[np.minimum(blocks + n * second, len(posture) - 1)]) for n in (1, 2)]
    impacts: Indices = blocks[np.minimum(*likeness) < np.cos(np.radians(_SAME_POSTURE_DEG))]
    return impacts


def _walking(blocks: _Blocks) -> Indices:
    """Blocks amid steady movement in one posture, which is taken to be upright."""
    span = round(_WALKING_S / _BLOCK_S)
    moving_share = uniform_filter1d((blocks.unrest_mps2 > _MOVING_MPS2).astype(float), span, mode="constant")
    steadiness = np.linalg.norm(uniform_filter1d(blocks.posture, span, axis=0), axis=1)
    return np.flatnonzero((moving_share > 0.8) & (steadiness > 0.99))


def _is_fall(blocks: _Blocks, magnitude: Floats, peak: int, walking: Indices) -> bool:
    block = peak // blocks.size
    afterwards = blocks.around(block, _AFTER_S)
    earlier, later = blocks.posture[blocks.around(block, _BEFORE_S)], blocks.posture[afterwards]
    before, after = typical_direction(earlier), typical_direction(later)
    toppling = blocks.posture[blocks.around(block, _TOPPLING_S)]
    # Whoever gets up at once lies only for a moment.
    lying = min(after, toppling[-1], key=lambda posture: float(posture @ before))
    whole = _Landing(
        impact_g=float(magnitude[peak]) / GRAVITY_MPS2,
        tilt_deg=float(angle_deg(before, lying)),
        descent_mps=_descent_mps(blocks, magnitude, peak),
    )
    # Lying down takes several seconds. So does a fall onto the knees, but that is a crash.
    sudden = whole._replace(tilt_deg=min(whole.tilt_deg, float(angle_deg(toppling[0], toppling[-1]))))
    if not (sudden.reaches(_FIRM) or sudden.reaches(_SOFT) or whole.reaches(_CRASH)):
        return False
    keeps_moving = len(later) > 1 and np.median(blocks.unrest_mps2[afterwards]) > _RESTLESS_MPS2
    if keeps_moving or angle_deg(earlier, before).max() > _HANDLED_DEG or whole.tilt_deg > _UPSIDE_DOWN_DEG:
        return False

    was_walking = was_lying = False
    if len(walking):
        nearest = walking[np.abs(walking - block).argmin()]
        if angle_deg(blocks.posture[nearest], lying) < _FIRM.tilt_deg:
            return False
        was_walking = bool(0 < (block - nearest) * _BLOCK_S <= -_BEFORE_S[0])
        was_lying = bool(angle_deg(blocks.posture[nearest], before) >= _CRASH.tilt_deg)
    if sudden.reaches(_CRASH):
        return True

    # Dropping back into a chair, or rolling over and back in bed, returns to a posture.
    came_back = _holds(blocks, blocks.around(block, _EARLIER_S), lying)
    goes_back = _holds(blocks, blocks.around(block, _STAYS_DOWN_S), before)
    fell_from_walking = was_walking and sudden.reaches(_SOFT)
    return not (was_lying or came_back) and (fell_from_walking or not goes_back)


def _holds(blocks: _Blocks, rows: slice, posture: Floats) -> bool:
    return bool((angle_deg(blocks.posture[rows], posture) <= _SAME_POSTURE_DEG).any())


def _descent_mps(blocks: _Blocks, magnitude: Floats, peak: int) -> float:
    """The speed gained downwards before the impact: a falling body weighs less than one at rest."""
    levels_mps2 = blocks.level_mps2[blocks.around(peak // blocks.size, _BEFORE_S)]
    # The sensor's own reading of gravity cancels its calibration error.
    gravity = min(np.median(levels_mps2), 1.1 * GRAVITY_MPS2)
    rate_hz = blocks.size / _BLOCK_S
    speed_mps = np.cumsum(gravity - magnitude[max(peak - round(_DESCENT_S * rate_hz), 0) : peak]) / rate_hz
    return float((speed_mps - np.minimum.accumulate(speed_mps)).max())
