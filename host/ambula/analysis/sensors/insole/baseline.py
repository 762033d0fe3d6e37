"""Baseline correction: each cell is zeroed in every swing, when the foot is in the air."""

import statistics
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.ndimage import maximum_filter1d, median_filter
from scipy.signal import find_peaks

from ambula.analysis.sensors.insole.layout import RATE_HZ
from ambula.signals import Floats, Indices

_WINDOW_ROWS = round(0.1 * RATE_HZ)
_SHORTEST_STRIDE_ROWS = round(0.5 * RATE_HZ)
_LONGEST_STRIDE_ROWS = round(4 * RATE_HZ)
_LEAST_DEPTH_N = 100.0
# Shares of a step's load. A swing is a trough this deep.
_DEPTH = 0.5
# A shift of weight leaves load on most cells, and a fault on few. So the median cell may rise only this much.
_MEDIAN_RISE = 0.02


@dataclass(frozen=True)
class Baseline:
    # A row for each sample and a column for each cell.
    force_n: Floats
    # The rows at which it was taken, and those that looked like a swing but left load on most cells.
    swings: Indices
    rejected: Indices


def track_baseline(cells_n: Floats, start_n: Floats) -> Baseline:
    """It stays at `start_n` if the foot takes no steps, as an offset cannot then be told from standing."""
    troughs, readings_n, step_n = _swing_candidates(cells_n)
    is_swing = np.zeros(len(troughs), dtype=bool)
    last_n = start_n
    for number, reading_n in enumerate(readings_n):
        if statistics.median((reading_n - last_n).tolist()) <= _MEDIAN_RISE * step_n:
            is_swing[number], last_n = True, reading_n
    # A single odd swing is the foot's doing, such as a toe that drags.
    levels_n = median_filter(readings_n[is_swing], (3, 1), mode="mirror")
    swings = troughs[is_swing]
    force_n = (
        _interpolate(cells_n, swings, levels_n) if len(swings) else np.broadcast_to(start_n, cells_n.shape)
    )
    return Baseline(force_n, swings, troughs[~is_swing])


def _swing_candidates(cells_n: Floats) -> tuple[Indices, Floats, float]:
    """The rows of the total's deep troughs, each cell's reading in them, and the load of a step.

    They are found by prominence, which no offset changes.
    """
    troughs, shapes = find_peaks(
        -maximum_filter1d(cells_n.sum(axis=1), _WINDOW_ROWS),
        distance=_SHORTEST_STRIDE_ROWS,
        prominence=_LEAST_DEPTH_N,
        wlen=2 * _LONGEST_STRIDE_ROWS,
    )
    step_n = float(np.percentile(shapes["prominences"], 75)) if len(troughs) else 0.0
    troughs, half = troughs[shapes["prominences"] > _DEPTH * step_n], _WINDOW_ROWS // 2
    around_n = cells_n[np.clip(troughs[:, None] + np.arange(-half, half), 0, len(cells_n) - 1)]
    return troughs, around_n.mean(axis=1), step_n


def _interpolate(cells_n: Floats, swings: Indices, levels_n: Floats) -> Floats:
    """From each swing's level to the next along the signal's lower envelope, which keeps a jump sharp."""
    force_n = np.empty_like(cells_n)
    force_n[: swings[0]], force_n[swings[-1] :] = levels_n[0], levels_n[-1]
    for (first, stop), (before_n, after_n) in zip(pairwise(swings), pairwise(levels_n), strict=True):
        stride_n = cells_n[first:stop]
        falling_n, rising_n = np.minimum.accumulate(stride_n), np.minimum.accumulate(stride_n[::-1])[::-1]
        force_n[first:stop] = np.where(after_n > before_n, rising_n, falling_n).clip(
            np.minimum(before_n, after_n), np.maximum(before_n, after_n)
        )
    return force_n
