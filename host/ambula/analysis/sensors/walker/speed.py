"""Gait speed, from the receding edge (the lower envelope) of the micro-Doppler spectrogram.

The radar travels with the person, so a planted foot recedes at the gait speed, and nothing recedes faster.
One foot is always planted: the edge lasts, while swings and their aliases only pass through.
"""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import uniform_filter1d

from ambula.analysis.sensors.walker.doppler import HZ_PER_MPS, LINE_WIDTH_HZ, Doppler, Power
from ambula.signals import Floats, Indices, Mask

_MIN_CONTRAST_DB = 6.0
GUARD_MPS = 0.2

# The foot lies below the beam's axis and beside it, so its range grows a little slower than the person walks.
_COS_OF_SIGHT_LINE = 0.975
# The foot's line is at half its power where the spectrum has fallen to this share of the shin's, 12 dB down.
_FOOT_EDGE_SHARE = 1 / 16
# The two bands whose levels are compared, and the room between them for the window's skirt.
_BAND_MPS = 0.12
_SKIRT_MPS = 0.04
_FOLLOW_S = 1.5
_SEARCH_MPS = 0.25
_SPEED_RANGE_MPS = (0.1, 2.6)
# Legs that move on the spot go back as they came forward, and give two edges alike.
_MIN_LEAD_DB = 2.0
_POLARITY_CHECK_EVERY = 4
_MAX_MIRRORED_FALL = 12.0


@dataclass(frozen=True)
class Edge:
    """For each frame: the edge's bin, which is negative, and the levels just inside and beyond it."""

    bins: Indices
    inside_db: Floats
    beyond_db: Floats
    # Where the band starts. All the rest of it is left to the swings, which undoes their aliasing.
    lowest_bins: Indices
    # The edge is clear, and clearer than any on the approaching side; and the reverse.
    is_walking: Mask
    is_reversed: Mask


def follow_edge(power: Power, doppler: Doppler, every: int = 1) -> Edge:
    """Where the spectrum, averaged over a stride or so, rises most steeply from the noise."""
    level_db = uniform_filter1d(10 * np.log10(power[::every]), doppler.frames(_FOLLOW_S / every), axis=0)
    band = doppler.bins_in(_BAND_MPS) | 1
    level_db = uniform_filter1d(level_db, band, axis=1, mode="wrap")
    slowest, fastest = map(doppler.bins_in, _SPEED_RANGE_MPS)
    speeds = np.arange(slowest, min(fastest, doppler.bins - 3 * band))
    reach = band // 2 + doppler.bins_in(_SKIRT_MPS)
    inside_db, beyond_db = level_db[:, reach - speeds], level_db[:, -reach - speeds]
    best = np.arange(len(level_db)), np.argmax(inside_db - beyond_db, axis=1)
    receding_db = inside_db[best] - beyond_db[best]
    approaching_db = np.max(level_db[:, speeds - reach] - level_db[:, speeds + reach], axis=1)
    bins = -speeds[best[1]]
    return Edge(
        bins,
        inside_db[best],
        beyond_db[best],
        lowest_bins=bins - doppler.bins_in(GUARD_MPS),
        is_walking=receding_db >= np.maximum(_MIN_CONTRAST_DB, approaching_db + _MIN_LEAD_DB),
        is_reversed=approaching_db >= np.maximum(_MIN_CONTRAST_DB, receding_db + _MIN_LEAD_DB),
    )


def is_mirrored(doppler: Doppler, side: str) -> bool:
    """Whether the lasting edge is on the approaching side, as with I and Q exchanged."""
    edge = follow_edge(doppler.power[side], doppler, every=_POLARITY_CHECK_EVERY)
    surplus = edge.is_reversed.sum() - 3 * edge.is_walking.sum()
    return bool(surplus * _POLARITY_CHECK_EVERY * doppler.hop_s > _FOLLOW_S)


def stride_speed_mps(power: Power, edge_bin: int, doppler: Doppler) -> float | None:
    """From one stride's frames, near the edge that was followed. None where that is not clear."""
    reach = doppler.bins_in(_SEARCH_MPS)
    inside = min(doppler.bins_in(_BAND_MPS), -edge_bin - 1)
    bins = np.arange(edge_bin - reach, edge_bin + inside + 1)
    median_power = np.sort(power[:, bins], axis=0)[len(power) // 2].astype(np.float64)
    top = reach + int(np.argmax(median_power[reach:]))
    floor = np.sort(median_power[:reach])[reach // 4]
    if 10 * np.log10(median_power[top] / floor) < _MIN_CONTRAST_DB:
        return None
    # A swinging foot passes the gait speed. Where nothing does, the edge is only that of a low-pass filter.
    mirrored = power[:, -bins].mean(axis=0)
    if mirrored[reach:].mean() > _MAX_MIRRORED_FALL * mirrored[reach // 2 : reach].mean():
        return None
    level = _FOOT_EDGE_SHARE * median_power[top] + 1.5 * floor
    below = np.flatnonzero(median_power[:top] < level)[-1]
    crossing = bins[below] + np.log(level / median_power[below]) / np.log(
        median_power[below + 1] / median_power[below]
    )
    speed_mps = float(-crossing * doppler.bin_mps - LINE_WIDTH_HZ / 2 / HZ_PER_MPS) / _COS_OF_SIGHT_LINE
    return speed_mps if speed_mps >= _SPEED_RANGE_MPS[0] else None
