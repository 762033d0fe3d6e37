"""When a foot is on the ground, and the phases of each stance."""

from dataclasses import dataclass

import numpy as np

from ambula.analysis.sampling.resampling import true_runs
from ambula.analysis.sensors.insole.layout import FOREFOOT, HEEL, RATE_HZ
from ambula.analysis.sensors.insole.loads import FootLoad
from ambula.signals import Floats

# Shares of the foot's bearing load. It is down above the first, and a stance reaches the second, which a
# scuff does not. Its ends are then traced back to the third: about the 20 N that gait laboratories use.
_DOWN = 0.10
_STANCE = 0.30
_TOUCH = 0.025
# The heel or the forefoot is down above this share.
_PART_DOWN = 0.05
_TRACE_ROWS = round(0.1 * RATE_HZ)
_MIN_SWING_ROWS = round(0.1 * RATE_HZ)
_MIN_STANCE_ROWS = round(0.12 * RATE_HZ)


@dataclass(frozen=True)
class Stance:
    """From heel strike to toe off, unless the data begins or ends within it."""

    stretch: int
    start_s: float
    end_s: float
    has_strike: bool
    has_toe_off: bool
    # The first and last moment with both heel and forefoot down; None if there is none.
    foot_flat_s: float | None
    heel_rise_s: float | None
    cells_n: Floats


def find_stances(foot: FootLoad) -> list[Stance]:
    if foot.bearing_n is None:
        return []
    stances = []
    for stretch, (time_s, cells_n) in enumerate(foot.stretches):
        load = (cells_n.sum(axis=1) - foot.airborne_n) / (foot.bearing_n - foot.airborne_n)
        parts_n = np.minimum(cells_n[:, HEEL].sum(axis=1), cells_n[:, FOREFOOT].sum(axis=1))
        is_flat = parts_n > _PART_DOWN * foot.bearing_n
        for first, stop in _loaded_runs(load):
            flat_s = time_s[first:stop][is_flat[first:stop]].tolist() or [None]
            start_s = time_s[0] + _edge_row(load, first, -1) / RATE_HZ
            end_s = time_s[0] + _edge_row(load, stop - 1, 1) / RATE_HZ
            has_strike, has_toe_off = first > 0, stop < len(load)
            stances.append(
                Stance(
                    stretch,
                    start_s,
                    end_s,
                    has_strike,
                    has_toe_off,
                    flat_s[0],
                    flat_s[-1],
                    cells_n[first:stop],
                )
            )
    return stances


def _loaded_runs(load: Floats) -> list[tuple[int, int]]:
    runs: list[tuple[int, int]] = []
    for first, stop in true_runs(load > _DOWN).tolist():
        if runs and first - runs[-1][1] < _MIN_SWING_ROWS:
            first = runs.pop()[0]
        runs.append((first, stop))
    return [
        (first, stop)
        for first, stop in runs
        if stop - first >= _MIN_STANCE_ROWS and load[first:stop].max() > _STANCE
    ]


def _edge_row(load: Floats, row: int, outward: int) -> float:
    """Follow the load downhill from a run's end, to where it is a mere touch."""
    for _ in range(_TRACE_ROWS):
        beyond = row + outward
        if not 0 <= beyond < len(load) or load[beyond] > load[row]:
            break
        if load[beyond] <= _TOUCH:
            return float(row + outward * (load[row] - _TOUCH) / (load[row] - load[beyond]))
        row = beyond
    return row
