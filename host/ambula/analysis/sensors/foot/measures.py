"""The table of steps, summed up for the result's `details`."""

from typing import Any

import numpy as np

from ambula.analysis.gait.parameters import median_of_known
from ambula.analysis.sensors.foot.steps import ANGLES, NOISE, PEAKS, PHASE_STARTS, PHASES
from ambula.signals import Floats, Indices, Signal

_OF_EACH_STEP = ("toe_off_s", *PHASE_STARTS, *PEAKS, *ANGLES, "length_m", "rise_m", "turn_deg")


def summarise_steps(steps: Signal, level: Signal, flights: Indices, path_m: Floats | None) -> dict[str, Any]:
    """`level` are the steps away from stairs, which alone make the typical values."""
    columns = steps.columns
    typical = level if len(level) else steps
    swing_s = typical.time_s - typical.columns["toe_off_s"]
    return {
        "phase_table": _phase_table(typical),
        **{name: median_of_known(columns[name]) for name in NOISE},
        **{name: median_of_known(level.columns[name]) for name in ANGLES},
        "stance_pct": median_of_known(100 * (1 - swing_s / typical.columns["stride_s"])),
        "distance_m": None if path_m is None else float(columns["length_m"].sum()),
        "end_to_start_m": None if path_m is None else float(np.hypot(*path_m[-1])),
        "stairs": [
            {
                "start_s": float(columns["toe_off_s"][first]),
                "end_s": float(steps.time_s[stop - 1]),
                "rise_m": float(columns["rise_m"][first:stop].sum()),
            }
            for first, stop in flights
        ],
        "steps": [
            dict(zip(("heel_strike_s", *_OF_EACH_STEP), row, strict=True))
            for row in np.column_stack([steps.time_s, steps.stack(_OF_EACH_STEP)]).tolist()
        ],
    }


def _phase_table(steps: Signal) -> dict[str, float | None]:
    """Medians over whole cycles, from one take-off to the next."""
    starts_s = steps.stack(PHASE_STARTS)
    since_last_s = np.diff(steps.time_s)
    is_cycle = np.abs(since_last_s - steps.columns["stride_s"][1:]) < 1e-6
    durations_s = np.diff(np.column_stack([starts_s[:-1], starts_s[1:, 0]])[is_cycle])
    return {
        **{
            f"{phase}_s": median_of_known(column) for phase, column in zip(PHASES, durations_s.T, strict=True)
        },
        "cycle_s": median_of_known(durations_s.sum(axis=1)),
        **{name: median_of_known(steps.columns[name]) for name in PEAKS},
    }
