"""The foot's part of the report."""

from itertools import pairwise
from typing import Any

import numpy as np

from ambula.analysis.report_sections import Cell, Measure, Panel, Plan, Plot, Rounded, Section, Span, Table
from ambula.analysis.sensors.foot.limb import Limb, norm, samples
from ambula.analysis.sensors.foot.steps import PEAKS, PHASE_STARTS
from ambula.signals import Floats, Signal

_EXCERPT_STEPS = 4
_MARGIN_S = 0.3
# A path that strays less than this share of its length is a straight line, and not worth a picture.
_STRAIGHT_SHARE = 0.05
_MOVING_PHASES = ("Take-off", "Swing", "Landing")
_CYCLE = {
    "take_off_s": "Take-off, on the forefoot (s)",
    "swing_s": "Swing (s)",
    "landing_s": "Landing, on the heel (s)",
    "rest_s": "Rest, on the whole foot (s)",
    "cycle_s": "Whole cycle (s)",
    "peak_linear_mps2": "Peak acceleration (m/s²)",
    "peak_angular_radps2": "Peak angular acceleration (rad/s²)",
}


def plot_steps(limb: Limb, steps: Signal) -> Plot:
    """A few steps from the longest walk, past its start."""
    walks = np.split(np.arange(len(steps)), np.flatnonzero(np.isnan(steps.columns["stride_s"])))
    walk = max(walks, key=len)
    shown = steps[walk[len(walk) // 5 :][:_EXCERPT_STEPS]]
    starts_s = shown.stack(PHASE_STARTS)
    first, stop = np.searchsorted(limb.time_s, (starts_s[0, 0], starts_s[-1, -1]))
    near = slice(max(first - samples(_MARGIN_S), 0), stop + samples(_MARGIN_S))
    time_s = limb.time_s[near].copy()
    spans = [
        Span(label, *span_s)
        for step_s in starts_s.tolist()
        for label, span_s in zip(_MOVING_PHASES, pairwise(step_s), strict=True)
    ]
    marks = {"Heel strike": shown.time_s.tolist(), "Toe off": shown.columns["toe_off_s"].tolist()}
    acc_mps2 = norm(limb.acc[near] - limb.resting_acc[near])
    return Plot(
        "The phases of a few steps. Unshaded is rest.",
        [
            Panel("Toe up (°/s)", {"Rotation": (time_s, -limb.pitch_dps[near])}, marks, spans),
            Panel("Acceleration (m/s²)", {"Acceleration": (time_s, acc_mps2)}, spans=spans),
        ],
    )


def foot_section(details: dict[str, Any], plot: Plot, path_m: Floats | None) -> Section:
    measures = [
        Measure("Stance", details["stance_pct"], "%", 0, "Of the stride, on the ground"),
        Measure("Foot angle at heel strike", details["heel_strike_angle_deg"], "°", 0, "Toe up is positive"),
        Measure("Foot angle at toe off", details["toe_off_angle_deg"], "°", 0, "Heel up is negative"),
        Measure("Distance walked", details["distance_m"], "m", 1),
    ]
    rows: list[list[Cell]] = [
        [label, Rounded(details["phase_table"][key], 1 if key in PEAKS else 2)]
        for key, label in _CYCLE.items()
    ]
    tables = [Table("A typical cycle", ["", "Median"], rows)]
    if details["stairs"]:
        rows = [list(flight.values()) for flight in details["stairs"]]
        tables.append(Table("Stairs", ["From (s)", "To (s)", "Height gained (m)"], rows, 1))
    figures: list[Plot | Plan] = [plot]
    if path_m is not None and np.ptp(path_m[:, 1]) > _STRAIGHT_SHARE * np.ptp(path_m[:, 0]):
        figures.append(Plan("The foot's path, seen from above", "m", {"Path": path_m}))
    return Section(
        f"Phases of the {details['worn_on']}",
        "Peaks depend much on the sensor and the shoe.",
        [measure for measure in measures if measure.value is not None],
        tables,
        figures,
    )
