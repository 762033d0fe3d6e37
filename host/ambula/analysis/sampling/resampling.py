"""From uneven time with gaps to evenly sampled stretches."""

from itertools import pairwise

import numpy as np

from ambula.signals import Floats, Indices, Mask, Signal


def unbroken(time_s: Floats, max_gap_s: float) -> list[slice]:
    """The rows between the gaps that are longer than `max_gap_s`."""
    cuts = np.flatnonzero(np.diff(time_s) > max_gap_s) + 1
    return [slice(first, stop) for first, stop in pairwise([0, *cuts, len(time_s)]) if stop > first]


def even_stretches(signal: Signal, rate_hz: float, max_gap_s: float) -> list[Signal]:
    """Cut at gaps longer than `max_gap_s` and interpolate each piece to `rate_hz`, without filtering."""
    pieces = (signal[rows] for rows in unbroken(signal.time_s, max_gap_s))
    return [_on_grid(piece, rate_hz) for piece in pieces if len(piece) > 1]


def _on_grid(signal: Signal, rate_hz: float) -> Signal:
    count = int((signal.time_s[-1] - signal.time_s[0]) * rate_hz + 1e-6) + 1
    grid_s = signal.time_s[0] + np.arange(count) / rate_hz
    if count == len(signal) and np.abs(grid_s - signal.time_s).max() < 0.01 / rate_hz:
        return Signal(grid_s, signal.columns)
    return Signal(
        grid_s, {name: np.interp(grid_s, signal.time_s, values) for name, values in signal.columns.items()}
    )


def block_means(values: Floats, size: int) -> Floats:
    """The mean of each `size` rows. Rows left over at the end are dropped."""
    stop = len(values) // size * size
    means: Floats = sum((values[row:stop:size] for row in range(1, size)), values[:stop:size]) / size
    return means


def true_runs(mask: Mask) -> Indices:
    """The first index and the end (exclusive) of each run of True, one run a row."""
    return np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)
