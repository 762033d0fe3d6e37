"""Cells that gain an offset or stop responding, and steps that went unseen."""

from dataclasses import dataclass

import numpy as np

from ambula.analysis.sampling.resampling import true_runs
from ambula.analysis.sensors.insole.baseline import Baseline
from ambula.analysis.sensors.insole.layout import CELL_NAMES, CELLS
from ambula.signals import Doubt, Floats, Mask

# Shares of the load that the foot bears. An offset is named from the size that would have moved the events.
_NAMED_OFFSET = 0.025
_DOWN = 0.10
# A cell is dead while it swings by less than the noise, or this share of its own best, stride after stride.
_NOISE = 0.005
_DEAD_SHARE = 0.08
# Real feet leave a cell unloaded for a stride or two, as in a turn.
_DEAD_STRIDES = 5
LEAST_STRIDES = 3
# A fault in more of a foot's strides than this moves its figures.
DOUBTED_SHARE = 0.05


@dataclass(frozen=True)
class Faults:
    # The first and last moment of each run of strides with a dead cell.
    dead_s: list[tuple[float, float]]
    warnings: list[str]
    doubts: list[Doubt]


def find_faults(time_s: Floats, cells_n: Floats, baseline: Baseline, bearing_n: float, side: str) -> Faults:
    """`cells_n` is less the baseline."""
    swings, faults = baseline.swings, Faults([], [], [])
    missed = baseline.refused[cells_n[baseline.refused].sum(axis=1) > _DOWN * bearing_n]
    if len(missed) >= max(LEAST_STRIDES, DOUBTED_SHARE * len(swings)):
        text = (
            f"Most cells of the {side} insole stay loaded in {len(missed)} likely swings, first at "
            f"{time_s[missed[0]]:.1f} s, so those steps are missed. Check the insole, and loosen the shoe."
        )
        faults.doubts.append(Doubt("steps_missed", text))
    if len(swings) <= LEAST_STRIDES:
        return faults

    is_dead = _dead_strides(cells_n, baseline, bearing_n)
    faults.dead_s.extend(map(tuple, time_s[swings[true_runs(is_dead.sum(axis=1) > 0)]].tolist()))
    for cell in range(CELLS):
        name = f"Cell {cell + 1} of the {side} insole ({CELL_NAMES[cell]})"
        dead, offsets_n = np.flatnonzero(is_dead[:, cell]), baseline.force_n[swings, cell]
        shifted = np.flatnonzero(np.abs(offsets_n) > _NAMED_OFFSET * bearing_n)
        if len(dead):
            text = (
                f"{name} does not respond in {len(dead)} of {len(is_dead)} strides, from "
                f"{time_s[swings[dead[0]]]:.1f} s, so their loads and timing may be wrong. Check the cell."
            )
            if len(dead) > DOUBTED_SHARE * len(is_dead):
                faults.doubts.append(Doubt("dead_cell", text))
            else:
                faults.warnings.append(text)
        elif len(shifted) >= LEAST_STRIDES:
            faults.warnings.append(
                f"{name} has an offset of up to {max(offsets_n, key=abs):.0f} N, from "
                f"{time_s[swings[shifted[0]]]:.1f} s. It was followed and taken off. Check the cell."
            )
    return faults


def _dead_strides(cells_n: Floats, baseline: Baseline, bearing_n: float) -> Mask:
    """A row for each stride, from one swing to the next, and a column for each cell."""
    strides_n = np.split(cells_n, baseline.swings)[1:-1]
    # Percentiles, so that neither noise nor a spike passes for a response.
    ranges_n = np.array([np.subtract(*np.percentile(each, (90, 10), axis=0)) for each in strides_n])
    best_n = np.sort(ranges_n, axis=0)[-LEAST_STRIDES]
    is_quiet = ranges_n < np.maximum(_DEAD_SHARE * best_n, _NOISE * bearing_n)
    is_dead = np.zeros(is_quiet.shape, dtype=bool)
    for cell in range(CELLS):
        for first, stop in true_runs(is_quiet[:, cell]):
            is_dead[first:stop, cell] = stop - first >= _DEAD_STRIDES
    return is_dead
