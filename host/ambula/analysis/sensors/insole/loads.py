"""One foot's forces in one window: evenly sampled, and less their baseline."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ambula.analysis.measurements import Side
from ambula.analysis.sampling.data_quality import Gap, find_gaps
from ambula.analysis.sampling.resampling import even_stretches, true_runs
from ambula.analysis.sensors.insole.baseline import Baseline, track_baseline
from ambula.analysis.sensors.insole.layout import CELLS, RATE_HZ, force_columns
from ambula.signals import Floats, Indices, Mask, Signal

# No stance or swing hides in a gap this short.
MAX_GAP_S = 0.08
# A foot's load when it bears weight is the 90th percentile of the samples above the first figure.
TOUCHING_N = 30.0
_MIN_BEARING_N = 100.0
_LONG_REST_ROWS = round(30 * RATE_HZ)


@dataclass(frozen=True)
class FootLoad:
    side: Side
    # The cells at the times they were measured, with missing readings filled in.
    measured: Signal
    is_silent: Mask
    # A cell that never changes while the others carry steps. It would only shift the load, and is taken as 0.
    is_stuck: Mask
    # At `RATE_HZ`, with a column for each cell. The stretches are the rows between gaps.
    time_s: Floats
    cells_n: Floats
    stretches: list[slice]
    baseline: Baseline
    # The total while the foot bears weight, if it ever does.
    bearing_n: float | None

    @property
    def gaps_s(self) -> list[Gap]:
        return find_gaps(self.measured.time_s, MAX_GAP_S)


def foot_load(signal: Signal, side: Side, baseline_n: Floats) -> FootLoad | None:
    """`baseline_n` is each cell's at the start. None if there are not two samples of this foot."""
    absent = np.full(len(signal), np.nan)
    cells = Signal(signal.time_s, {name: signal.columns.get(name, absent) for name in force_columns(side)})
    is_known = np.array([np.isfinite(force_n) for force_n in cells.columns.values()])
    has_row, is_silent = np.asarray(is_known.any(axis=0)), np.asarray(~is_known.any(axis=1))
    if has_row.sum() < 2:
        return None
    cells = cells if has_row.all() else cells[has_row]

    filled_n = np.array([_fill(cells.time_s, force_n) for force_n in cells.columns.values()])
    is_stuck = ~is_silent & (np.ptp(filled_n, axis=1) == 0) & (np.ptp(filled_n.sum(axis=0)) > _MIN_BEARING_N)
    filled_n[is_stuck] = 0
    measured = Signal(cells.time_s, dict(zip(cells.columns, filled_n, strict=True)))
    pieces = even_stretches(measured, RATE_HZ, MAX_GAP_S)
    time_s = np.concatenate([np.empty(0), *(piece.time_s for piece in pieces)])
    cells_n = np.vstack([np.empty((0, CELLS)), *(piece.stack(cells.columns) for piece in pieces)])
    stretches = [slice(*rows) for rows in pairwise(np.cumsum([0, *map(len, pieces)]).tolist())]
    baseline = track_baseline(cells_n, np.where(is_silent | is_stuck, 0, baseline_n))
    cells_n -= baseline.force_n
    bearing_n = _bearing_n(_without_long_rests(cells_n.sum(axis=1), baseline.swings))
    return FootLoad(side, measured, is_silent, is_stuck, time_s, cells_n, stretches, baseline, bearing_n)


def _fill(time_s: Floats, force_n: Floats) -> Floats:
    """Bridge a cell's brief dropouts. Through longer ones it adds nothing to the load."""
    is_known = np.isfinite(force_n)
    if is_known.all() or not is_known.any():
        return np.where(is_known, force_n, 0.0)
    filled = np.interp(time_s, time_s[is_known], force_n[is_known])
    for first, stop in true_runs(~is_known):
        if time_s[stop - 1] - time_s[first] > MAX_GAP_S:
            filled[first:stop] = 0
    return filled


def _without_long_rests(total_n: Floats, swings: Indices) -> Floats:
    """Most of a day is sitting, and a seated foot's load would pass for that of a stance."""
    rows = np.diff(swings, prepend=0, append=len(total_n))
    is_walking = np.repeat(rows <= _LONG_REST_ROWS, rows)
    return total_n[is_walking] if (rows[1:-1] <= _LONG_REST_ROWS).any() else total_n


def _bearing_n(total_n: Floats) -> float | None:
    touching_n = total_n[total_n > TOUCHING_N]
    bearing_n = float(np.percentile(touching_n, 90)) if len(touching_n) else 0.0
    return bearing_n if bearing_n >= _MIN_BEARING_N else None
