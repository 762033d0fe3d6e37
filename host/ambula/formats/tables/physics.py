"""Infers an accelerometer's unit from gravity, and a gyroscope's from how the sensor tilts."""

import numpy as np

from ambula.formats.tables.units import GRAVITY_MPS2, RADIAN_DEG
from ambula.signals import Floats, Mask

# A second's mean acceleration is 1 g on the trunk, and strays from it on a swinging foot.
ABOUT_ONE_G = (0.6, 3.0)
_ACC_UNITS = {
    "m/s²": (1.0, ABOUT_ONE_G),
    # Narrow, as what is left in m/s² after gravity is removed can be near 1, and raw counts near 1000.
    "g": (GRAVITY_MPS2, (0.85, 1.2)),
    "mg": (GRAVITY_MPS2 / 1000, (0.9, 1.1)),
}
_MOVING_MPS2 = 0.5
_REST_S = 0.1
# A larger spread comes from impacts, as in jumping, and says nothing about turning.
_MOST_FROM_TILT_MPS2 = GRAVITY_MPS2 / 2
# Tilting at a steady rate w spreads gravity by g w / sqrt(12) over a second: 20 °/s for each m/s².
# Trunk, thigh and foot stay within a few times that as they walk, and the two units are 57 times apart.
_DPS_PER_MPS2 = (3.0, 160.0)


def _seconds(vectors: Floats, rate_hz: float) -> Floats:
    """Indexed by second, axis and sample."""
    length = max(1, min(round(rate_hz), len(vectors)))
    whole = vectors[: len(vectors) // length * length]
    return np.ascontiguousarray(whole.reshape(-1, length, 3).transpose(0, 2, 1))


def steady_size(acc: Floats, rate_hz: float) -> float:
    """The size of the part that does not average out, which is gravity. Zero if there is no such part."""
    acc = acc[(np.abs(acc) < 1e15).all(axis=1) & acc.any(axis=1)]
    seconds = _seconds(acc, rate_hz)
    if not len(seconds):
        return 0.0
    steady = np.linalg.norm(seconds.mean(axis=2), axis=1)
    sizes = np.linalg.norm(seconds, axis=1)
    # Movement adds to the mean far more often than it takes away.
    size = float(np.percentile(steady, 25))
    steady_share = np.median(steady) / np.median(sizes.mean(axis=1))
    # A swinging foot has a steady part even without gravity, but then reads nothing while it stands.
    rests_at_zero = np.mean(sizes < 0.1 * size) > 0.15
    # Whenever the sensor is still, it reads the same size, whichever way up it is.
    still = _still_sizes(seconds, 0.1)
    if len(still) and np.percentile(still, 10) < 0.65 * np.percentile(still, 90):
        return 0.0
    if steady_share <= (0.7 if rests_at_zero else 0.4):
        return 0.0
    return min(size, _size_in_stance(acc, rate_hz))


def mean_sizes(acc: Floats, rate_hz: float) -> Floats:
    """For each second. On a body, that is never much less than gravity."""
    sizes: Floats = np.linalg.norm(_seconds(acc.clip(-1e15, 1e15), rate_hz), axis=1).mean(axis=1)
    return sizes


def _size_in_stance(acc: Floats, rate_hz: float) -> float:
    """A foot that never stops for a second still rests in each stance, and always reads gravity then."""
    moments = _seconds(acc, max(rate_hz * _REST_S, 4))
    rests = _still_sizes(moments, 0.1)
    if len(rests) < len(moments) / 8:
        return np.inf
    low, middle, high = np.percentile(rests, (25, 50, 75)).tolist()
    return float(middle) if high < 1.05 * low else np.inf


def _still_sizes(spans: Floats, most_spread: float) -> Floats:
    """The reading's size in the spans that hardly vary. One that does not vary at all may be frozen."""
    sizes: Floats = np.linalg.norm(spans.mean(axis=2), axis=1)
    spreads = np.sqrt(spans.var(axis=2).sum(axis=1))
    is_still: Mask = (spreads > 1e-9 * sizes) & (spreads < most_spread * sizes)
    return sizes[is_still]


def acc_unit(size: float) -> tuple[str, float] | None:
    """The name of the unit in which gravity has this size, and that unit in m/s²."""
    for name, (unit_mps2, (low_g, high_g)) in _ACC_UNITS.items():
        if low_g < size * unit_mps2 / GRAVITY_MPS2 < high_g:
            return name, unit_mps2
    return None


def turning_ratios(acc_mps2: Floats, gyr: Floats, rate_hz: float) -> Floats:
    """For each second of movement, the rate of turn over the spread of acceleration."""
    known = np.isfinite(gyr).all(axis=1)
    spread_mps2 = np.sqrt(_seconds(acc_mps2[known], rate_hz).var(axis=2).sum(axis=1))
    turning = np.sqrt((_seconds(gyr[known], rate_hz) ** 2).mean(axis=2).sum(axis=1))
    moving = spread_mps2 > _MOVING_MPS2
    ratios: Floats = turning[moving] / np.minimum(spread_mps2[moving], _MOST_FROM_TILT_MPS2)
    return ratios


def gyr_unit(ratios: Floats) -> tuple[str, float] | None:
    """The name of the unit that fits the movement, and that unit in °/s."""
    for name, unit_dps in (("°/s", 1.0), ("rad/s", RADIAN_DEG)):
        if _DPS_PER_MPS2[0] < np.median(ratios) * unit_dps < _DPS_PER_MPS2[1]:
            return name, unit_dps
    return None
