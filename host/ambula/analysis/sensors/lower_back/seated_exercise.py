"""Cycling and rowing, which move the trunk in a rhythm that can pass for slow walking."""

import numpy as np
from scipy.ndimage import median_filter

from ambula.analysis.imu import Stretch
from ambula.analysis.imu.spectra import frames, vertical_and_level
from ambula.analysis.sampling.resampling import true_runs
from ambula.signals import Floats, Mask

_FRAME_S, _HOP_S = 8, 2
_HALF_FRAME_S = (-_FRAME_S / 2, _FRAME_S / 2)
# Bending down, or a few odd steps, do not last for most of this many frames.
_EXERCISE_FRAMES = 11
# Root mean squares. Rowing rocks the trunk by 3 m/s² or more, and the heaviest limp by 1.
_POSTURE_HZ, _RESTING_MPS2 = (0.0, 0.2), 0.25
_ROCKING_HZ, _ROWING_MPS2 = (0.2, 0.65), 1.8
# Pedalling sways the trunk once a turn of the crank, quicker than anyone walks who bounces so little.
_SLOW_STRIDE_HZ, _CRANK_HZ, _PEDAL_HZ = (0.4, 0.76), (0.76, 1.5), (1.5, 3.0)
_CRANK_S, _CRANK_REGULARITY = (0.55, 1.3), 0.45
_BOUNCE_HZ, _SEATED_BOUNCE_MPS = (0.5, 3.0), 0.05
_CRANK_SWAY_RATIO = 1.2
# The sway at the crank's pace over that of a slow stride. More is asked where steps were found.
_CRANK_RATIO, _CLEAR_CRANK_RATIO, _SURE_CRANK_RATIO = 2.0, 2.5, 3.5
_TILT_DPS_PER_BOUNCE_MPS = 300.0


def find_seated_exercise(stretch: Stretch, walking_s: Floats) -> Floats:
    """The start and end of each spell, one a row, given the moments at which a step was found."""
    first_s, last_s = stretch.time_s[[0, -1]]
    if last_s - first_s <= _EXERCISE_FRAMES * _HOP_S:
        return np.empty((0, 2))
    acc = frames(stretch.acc, stretch.rate_hz, _FRAME_S, _HOP_S)
    middles_s = first_s + _FRAME_S / 2 + _HOP_S * np.arange(len(acc))
    has_steps = np.diff(np.searchsorted(walking_s, middles_s[:, None] + _HALF_FRAME_S))[:, 0] > 0
    moves = acc.var(axis=2).sum(axis=1) > _RESTING_MPS2**2
    is_seated = np.zeros(len(acc), dtype=bool)
    if moves.any():
        gyr = None if stretch.gyr is None else frames(stretch.gyr, stretch.rate_hz, _FRAME_S, _HOP_S)[moves]
        is_seated[moves] = _rows_or_pedals(acc[moves], gyr, has_steps[moves])
    runs = true_runs(median_filter(is_seated, _EXERCISE_FRAMES, mode="mirror"))
    runs = runs[np.diff(runs)[:, 0] > _EXERCISE_FRAMES // 2]
    spans_s: Floats = (middles_s[runs - (0, 1)] + _HALF_FRAME_S).clip(first_s, last_s)
    return spans_s


def _rows_or_pedals(acc: Floats, gyr: Floats | None, has_steps: Mask) -> Mask:
    vertical, level = vertical_and_level(acc, acc)
    rocking_mps2 = level.rms(_ROCKING_HZ)
    rows = rocking_mps2 > np.maximum(_ROWING_MPS2, vertical.rms(_BOUNCE_HZ) + level.rms(_POSTURE_HZ))

    bounce_mps = vertical.integral_rms(_BOUNCE_HZ)
    # A quick shuffle comes close, and losing it would be the greater harm.
    least_ratio = np.where(has_steps, _SURE_CRANK_RATIO if gyr is None else _CLEAR_CRANK_RATIO, _CRANK_RATIO)
    pedals = (
        (bounce_mps < _SEATED_BOUNCE_MPS)
        & (level.rms(_CRANK_HZ) > _CRANK_SWAY_RATIO * level.rms(_PEDAL_HZ))
        & (level.rms(_CRANK_HZ) > least_ratio * level.rms(_SLOW_STRIDE_HZ))
    )
    # The costlier tests are made only on the frames that are left.
    pedals[pedals] = (vertical[pedals] + level[pedals]).regularity(_BOUNCE_HZ, _CRANK_S) > _CRANK_REGULARITY
    if gyr is not None:
        tilting_dps = vertical_and_level(gyr[pedals], acc[pedals])[1].rms(_CRANK_HZ)
        pedals[pedals] = tilting_dps > _TILT_DPS_PER_BOUNCE_MPS * bounce_mps[pedals]
    is_seated: Mask = rows | pedals
    return is_seated
