"""Stairs, from the trunk's vertical excursion at the step frequency.

Contacts are not used, as they are found less reliably on stairs.
"""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import binary_closing, binary_dilation

from ambula.analysis.imu import Stretch
from ambula.analysis.imu.attitude import angle_deg, typical_direction
from ambula.analysis.imu.spectra import along, frames, mean_direction, transform
from ambula.analysis.sampling.resampling import true_runs
from ambula.signals import Floats, Mask

_FRAME_S = 4
_POSTURE_HZ = 0.5
_STEP_HZ = (1.0, 2.6)
_PEAK_WIDTH_HZ = 0.4
_SHORTEST_FLIGHT_S = 4
# The first and last step of a flight are half level, and so are its frames.
_EDGE_S = 1.0
_SAME_MOUNTING_DEG = 25.0

# Slow and limping walkers rise and fall by less than this in a step, or step more slowly.
_LEAST_RISE_M = 0.028
_SLOWEST_STEP_S = 0.95
# Going down, the body drops onto each step, with less surge (see `_Bounce`) than in level walking.
_DESCENDING_RISE_M = 0.04
_DESCENDING_SURGE_RATIO = 0.2
# A sensor that was turned round shows the full surge, backward.
_REVERSED_SURGE_SHARE = 0.42
# Going up, a person leans further forward than on the level. Either they surge less, without the quick
# steps of one who hurries, or they lean far and step no faster at all.
_CLIMBING_LEAN_DEG, _CLIMBING_SURGE_RATIO, _HURRIED_STEP_RATIO = 4.0, 0.85, 0.9
_STEEP_LEAN_DEG = 8.0
# Long steps on the level are quick too, so rise times step time tells stairs without any level walking.
_STAIR_RISE_M_S = 0.047
_DESCENDING_RISE_M_S, _DESCENDING_SURGE_SHARE = 0.036, 0.15


@dataclass(frozen=True)
class _Bounce:
    """A row for each frame."""

    up: Floats
    step_s: Floats
    # From the lowest point of a step to the highest, beside any steady climb.
    rise_m: Floats
    # The acceleration while the body sinks, over the vertical one. In level walking it points forward.
    surge: Floats
    # The steps move the sensor more than any change of posture does.
    is_steady: Mask


def find_stairs(stretch: Stretch, walking_s: Floats) -> Floats:
    """The start and end of each flight, one a row. Only the time around these moments is looked at."""
    first_s, last_s = stretch.time_s[[0, -1]]
    if last_s - first_s < _FRAME_S + _SHORTEST_FLIGHT_S or not len(walking_s):
        return np.empty((0, 2))
    acc = frames(stretch.acc, stretch.rate_hz, _FRAME_S)
    middles_s = first_s + _FRAME_S / 2 + np.arange(len(acc))
    is_walking = np.zeros(len(acc), dtype=bool)
    is_walking[np.searchsorted(middles_s[:-1], walking_s)] = True
    is_near = binary_dilation(is_walking)

    is_on_stairs = np.zeros(len(acc), dtype=bool)
    is_on_stairs[is_near] = _is_on_stairs(_measure(acc[is_near]))
    runs = true_runs(is_on_stairs | binary_closing(is_on_stairs))
    runs = runs[np.diff(runs)[:, 0] >= _SHORTEST_FLIGHT_S]
    spans_s: Floats = middles_s[runs - (0, 1)] + (-_EDGE_S, _EDGE_S)
    return spans_s


def _measure(acc: Floats) -> _Bounce:
    up = mean_direction(acc)
    frequency_hz, amplitudes = transform(acc)
    vertical = along(up, amplitudes)
    power = np.abs(vertical) ** 2
    peak_hz = frequency_hz[
        (power * (frequency_hz >= _STEP_HZ[0]) * (frequency_hz <= _STEP_HZ[1])).argmax(axis=1)
    ]
    is_at_peak = np.abs(frequency_hz - peak_hz[:, None]) <= _PEAK_WIDTH_HZ
    mean_square = (power * is_at_peak).sum(axis=1) + 1e-12
    step_hz = np.maximum((power * is_at_peak) @ frequency_hz / mean_square, _STEP_HZ[0])
    return _Bounce(
        up,
        step_s=1 / step_hz,
        rise_m=2 * np.sqrt(2 * mean_square) / (2 * np.pi * step_hz) ** 2,
        surge=np.einsum("fkn,fn->fk", amplitudes, vertical.conj() * is_at_peak).imag / mean_square[:, None],
        is_steady=(np.abs(amplitudes[..., frequency_hz < _POSTURE_HZ]) ** 2).sum(axis=(1, 2)) < mean_square,
    )


def _is_on_stairs(bounce: _Bounce) -> Mask:
    rise_m, step_s = bounce.rise_m, bounce.step_s
    upright = typical_direction(bounce.up)
    forward = typical_direction(bounce.surge)
    surge_share = bounce.surge @ forward
    lean_deg = -np.degrees(bounce.up @ forward)
    may_be = bounce.is_steady & (rise_m > _LEAST_RISE_M) & (step_s < _SLOWEST_STEP_S)
    may_be &= angle_deg(bounce.up, upright) < _SAME_MOUNTING_DEG

    descends = (rise_m > _DESCENDING_RISE_M) & (
        surge_share < _DESCENDING_SURGE_RATIO * np.median(surge_share)
    )
    descends |= rise_m * step_s > _DESCENDING_RISE_M_S
    descends &= surge_share < _DESCENDING_SURGE_SHARE
    descends &= np.linalg.norm(bounce.surge, axis=1) < _REVERSED_SURGE_SHARE
    is_on_stairs: Mask = descends | (rise_m * step_s > _STAIR_RISE_M_S)
    if not is_on_stairs.all():
        # Of the other walking, the more upright half is taken to be level.
        is_level = ~is_on_stairs & (lean_deg <= np.median(lean_deg[~is_on_stairs]))
        lean_deg -= np.median(lean_deg[is_level])
        step_ratio = step_s / np.median(step_s[is_level])
        surges_less = surge_share < _CLIMBING_SURGE_RATIO * np.median(surge_share[is_level])
        is_on_stairs |= (lean_deg > _CLIMBING_LEAN_DEG) & surges_less & (step_ratio > _HURRIED_STEP_RATIO)
        is_on_stairs |= (lean_deg > _STEEP_LEAN_DEG) & (step_ratio > 1)
    return may_be & is_on_stairs
