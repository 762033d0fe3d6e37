"""One foot's forces, cleaned and evenly sampled, with what was wrong with them."""

from dataclasses import dataclass

import numpy as np

from ambula.analysis.measurements import Side
from ambula.analysis.sampling.data_quality import (
    Gap,
    check_rate,
    describe_frozen,
    describe_gaps,
    find_gaps,
    frozen_rows,
    usual_rate_hz,
)
from ambula.analysis.sampling.resampling import even_stretches, true_runs
from ambula.analysis.sensors.insole.baseline import follow_baseline
from ambula.analysis.sensors.insole.faults import Faults, find_faults
from ambula.analysis.sensors.insole.layout import CELLS, RATE_HZ, force_columns
from ambula.errors import InputError
from ambula.signals import Doubt, Floats, Mask, Signal

_MIN_RATE_HZ = 19.0
# No stance or swing hides in a gap this short.
_MAX_GAP_S = 0.08
# A foot's load when it bears weight is the 90th percentile of the samples above the first figure.
_TOUCHING_N = 30.0
_MIN_BEARING_N = 100.0
_MAX_BEARING_N = 5000.0
_AIRBORNE_SHARE = 0.15
# More than a count of the coarsest cell.
_MOVEMENT_N = 10.0


@dataclass(frozen=True)
class FootLoad:
    side: Side
    # For each stretch without a gap: time, and a column for each cell, less its baseline and 0 if broken.
    stretches: list[tuple[Floats, Floats]]
    has_cell: list[bool]
    # The total while the foot bears weight, if it ever does, and what the shoe presses on it in the air.
    bearing_n: float | None
    airborne_n: float
    gaps_s: list[Gap]
    dead_s: list[tuple[float, float]]
    warnings: list[str]
    doubts: list[Doubt]


def foot_load(signal: Signal, side: Side) -> FootLoad | None:
    """None if the table has no samples of this foot."""
    absent = np.full(len(signal), np.nan)
    cells_n = np.column_stack([signal.columns.get(name, absent) for name in force_columns(side)])
    is_known = np.isfinite(cells_n)
    has_row = is_known.any(axis=1)
    if has_row.sum() < 2:
        return None
    time_s, cells_n, is_known = signal.time_s[has_row], cells_n[has_row], is_known[has_row]
    check_rate(usual_rate_hz(time_s), _MIN_RATE_HZ, 20, "time steps")

    filled_n = np.column_stack([_fill(time_s, force_n) for force_n in cells_n.T])
    is_silent = np.asarray(~is_known.any(axis=0))
    # A cell that never changes while the others carry steps would only shift the load.
    is_stuck = ~is_silent & (np.ptp(filled_n, axis=0) == 0) & (np.ptp(filled_n.sum(axis=1)) > _MIN_BEARING_N)
    filled_n[:, is_stuck] = 0
    filled = Signal(time_s, dict(zip(force_columns(side), filled_n.T, strict=True)))
    pieces = even_stretches(filled, RATE_HZ, _MAX_GAP_S)
    even_s = np.concatenate([np.empty(0), *(piece.time_s for piece in pieces)])
    even_n = np.vstack([np.empty((0, CELLS)), *(piece.stack(filled.columns) for piece in pieces)])
    baseline = follow_baseline(even_n)
    even_n -= baseline.force_n
    total_n = even_n.sum(axis=1)
    bearing_n = _bearing_n(total_n, side)
    airborne_n = total_n[total_n < _AIRBORNE_SHARE * (bearing_n or 0)]

    gaps_s = find_gaps(time_s, _MAX_GAP_S)
    warnings = [f"{side.title()} insole: {text}" for text in describe_gaps(gaps_s)]
    for is_broken, state in (
        (is_silent, "no readings"),
        (is_stuck, "one reading throughout, as if open or shorted"),
    ):
        if is_broken.any():
            warnings.append(f"{_cells(is_broken, side)} {state}. That foot's load is too low.")
    faults = find_faults(even_s, even_n, baseline, bearing_n, side) if bearing_n else Faults([], [], [])
    for first_s in _freezes_s(filled)[:1]:
        faults.doubts.append(Doubt("frozen", describe_frozen(f"{side} insole", first_s)))
    cuts = np.cumsum([len(piece) for piece in pieces], dtype=np.intp)
    return FootLoad(
        side,
        list(zip(np.split(even_s, cuts)[:-1], np.split(even_n, cuts)[:-1], strict=True)),
        (~is_silent & ~is_stuck).tolist(),
        bearing_n,
        float(np.median(airborne_n)) if len(airborne_n) else 0.0,
        gaps_s,
        faults.dead_s,
        warnings + faults.warnings,
        faults.doubts,
    )


def _freezes_s(cells: Signal) -> list[float]:
    # A foot in the air reads the same for as long as it is there.
    return [
        cells.time_s[rows.start]
        for rows in frozen_rows(cells, list(cells.columns), _MOVEMENT_N)
        if sum(force_n[rows.start] for force_n in cells.columns.values()) > _TOUCHING_N
    ]


def _fill(time_s: Floats, force_n: Floats) -> Floats:
    """Bridge a cell's brief dropouts. Through longer ones it adds nothing to the load."""
    is_known = np.isfinite(force_n)
    if is_known.all() or not is_known.any():
        return np.where(is_known, force_n, 0.0)
    filled = np.interp(time_s, time_s[is_known], force_n[is_known])
    for first, stop in true_runs(~is_known):
        if time_s[stop - 1] - time_s[first] > _MAX_GAP_S:
            filled[first:stop] = 0
    return filled


def _bearing_n(total_n: Floats, side: Side) -> float | None:
    touching_n = total_n[total_n > _TOUCHING_N]
    bearing_n = float(np.percentile(touching_n, 90)) if len(touching_n) else 0.0
    if bearing_n > _MAX_BEARING_N:
        raise InputError(
            f"The {side} foot bears {bearing_n:,.0f} N, more than any person does. "
            "Give the cells in newtons, or check the calibration."
        )
    return bearing_n if bearing_n >= _MIN_BEARING_N else None


def _cells(chosen: Mask, side: Side) -> str:
    numbers = [str(cell + 1) for cell in np.flatnonzero(chosen)]
    if len(numbers) == 1:
        return f"Cell {numbers[0]} of the {side} insole has"
    return f"Cells {', '.join(numbers)} of the {side} insole have"
