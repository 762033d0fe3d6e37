"""Flights of stairs, turns and the path, from the rise and the heading of each step."""

import numpy as np
from scipy.ndimage import binary_dilation

from ambula.analysis.imu.turns import MIN_TURN_DEG
from ambula.analysis.measurements import Turn
from ambula.analysis.sampling.resampling import true_runs
from ambula.signals import Floats, Indices, Mask, Signal

# Steeper than any ramp, and higher than the integration's error.
_STAIR_SLOPE = 0.25
_STAIR_RISE_M = 0.1
# The steps towards a flight, away from it and across a landing are not free walking either.
_APPROACH_STEPS = 3
# The foot's heading scatters less than this in a straight walk.
_TURNING_STEP_DEG = 12.0


def find_flights(steps: Signal) -> Indices:
    """The first step and the end of each flight: two steps or more that all climb, or all descend."""
    direction = np.sign(steps.columns["rise_m"]) * _is_steep(steps)
    runs = np.concatenate([true_runs(direction == sign) for sign in (1, -1)])
    flights: Indices = np.sort(runs[np.diff(runs)[:, 0] >= 2], axis=0)
    return flights


def is_off_level(steps: Signal, flights: Indices) -> Mask:
    off_level = _is_steep(steps)
    for walk in np.split(np.arange(len(steps)), _walk_starts(steps)) if len(flights) else ():
        on_flight = np.searchsorted(flights.ravel(), walk, "right") % 2 == 1
        off_level[walk] |= binary_dilation(on_flight, iterations=_APPROACH_STEPS)
    return off_level


def find_turns(steps: Signal) -> list[Turn]:
    """From the toe off of the first step that turns this foot to the heel strike of the last."""
    turn_deg, toe_off_s = steps.columns["turn_deg"], steps.columns["toe_off_s"]
    walk_starts = _walk_starts(steps)
    turns = []
    for sign in (1, -1):
        for first, stop in true_runs(sign * turn_deg >= _TURNING_STEP_DEG):
            inside = slice(*np.searchsorted(walk_starts, (first + 1, stop)))
            for part in np.split(np.arange(first, stop), walk_starts[inside] - first):
                if abs(angle_deg := float(turn_deg[part].sum())) >= MIN_TURN_DEG:
                    turns.append(Turn(float(toe_off_s[part[0]]), float(steps.time_s[part[-1]]), angle_deg))
    return sorted(turns, key=lambda turn: turn.start_s)


def footprints_m(steps: Signal) -> Floats | None:
    """Rows of x and y, from the origin, with the first step along x. None if any step's travel is unknown."""
    course_rad = np.radians(np.cumsum(steps.columns["course_change_deg"]))
    prints = np.append(0, np.cumsum(steps.columns["length_m"] * np.exp(1j * course_rad)))
    return np.column_stack([prints.real, prints.imag]) if len(steps) and np.isfinite(prints[-1]) else None


def _is_steep(steps: Signal) -> Mask:
    rise_m = np.abs(steps.columns["rise_m"])
    steep: Mask = (rise_m >= _STAIR_RISE_M) & (rise_m >= _STAIR_SLOPE * steps.columns["length_m"])
    return steep


def _walk_starts(steps: Signal) -> Indices:
    """Of every walk but the first."""
    return np.flatnonzero(np.isnan(steps.columns["stride_s"]))[1:]
