"""The insole's part of the report."""

import numpy as np
from scipy.interpolate import CubicSpline

from ambula.analysis.report_sections import Cell, Measure, Panel, Plan, Plot, Rounded, Section, Span, Table
from ambula.analysis.sensors.insole.layout import CELL_PLACES_CM, FOREFOOT, HEEL
from ambula.analysis.sensors.insole.measures import BothFeet, Foot
from ambula.signals import Floats

_EXCERPT_S = 8.0
_FROM_MIDDLE_CM = 6.5
# Outward and forward, from the back of the heel round by the outer edge.
_OUTLINE_CM = (
    *((0, 0), (2.7, 1.6), (3.4, 6), (3.9, 12), (4.6, 17.5), (3.5, 22.5), (0.8, 25.5)),
    *((-1.8, 26), (-3.8, 23.5), (-4.4, 18.5), (-3.3, 12.5), (-3.3, 6), (-2.7, 1.6), (0, 0)),
)
_ROWS = (
    ("Stride time (s)", "stride_time_s", 2),
    ("Stance time (s)", "stance_time_s", 2),
    ("Swing time (s)", "swing_time_s", 2),
    ("Stance (% of stride)", "stance_pct", 1),
    ("Swing (% of stride)", "swing_pct", 1),
    ("Foot flat at (% of stride)", "foot_flat_pct", 0),
    ("Heel rises at (% of stride)", "heel_rise_pct", 0),
    ("Peak load (N)", "peak_force_n", 0),
    ("Strides", "strides", 0),
)


def insole_section(feet: list[Foot], both: BothFeet) -> Section:
    walks = any(foot.cycles for foot in feet)
    text = "An insole times the steps and weighs them, but cannot tell their length, so it gives no speed."
    if len(feet) == 1:
        text += " Double support and symmetry need an insole in each shoe."
    return Section(
        "Load under the feet",
        text,
        _measures(both) if walks and len(feet) == 2 else [],
        [_stride_table(feet)] if walks else [],
        [_plan(feet, walks), _plot(feet)],
    )


def _measures(both: BothFeet) -> list[Measure]:
    longer = "Above 0, the left is longer"
    is_weighed = both.peak_force_asymmetry_pct is not None
    bears = "Above 0, the left bears more" if is_weighed else "It needs both insoles calibrated"
    return [
        Measure("Double support", both.double_support_pct, "%", 1, "Of each stride, with both feet down"),
        Measure("Stance time asymmetry", both.stance_time_asymmetry_pct, "%", 1, longer),
        Measure("Swing time asymmetry", both.swing_time_asymmetry_pct, "%", 1, longer),
        Measure("Peak load asymmetry", both.peak_force_asymmetry_pct, "%", 1, bears),
    ]


def _stride_table(feet: list[Foot]) -> Table:
    rows: list[list[Cell]] = [
        [label, *(Rounded(getattr(foot.measures, name), decimals) for foot in feet)]
        for label, name, decimals in _ROWS
    ]
    return Table("The typical stride", ["", *(foot.load.side.title() for foot in feet)], rows)


def _plan(feet: list[Foot], walks: bool) -> Plan:
    outline_cm = CubicSpline(np.linspace(0, 1, len(_OUTLINE_CM)), _OUTLINE_CM, bc_type="periodic")
    paths, outlines, spots = {}, [], []
    for foot in feet:
        side, measures = foot.load.side, foot.measures
        outlines.append(_from_above(outline_cm(np.linspace(0, 1, 100)), side))
        forces_n = np.array(measures.cell_peak_force_n if walks else measures.cell_mean_force_n, float)
        spots.append(np.column_stack([_from_above(CELL_PLACES_CM, side), forces_n])[np.isfinite(forces_n)])
        if measures.centre_of_pressure_cm is not None:
            paths[f"Centre of pressure, {side}"] = _from_above(measures.centre_of_pressure_cm, side)
    label = "Peak force in a typical stance (N)" if walks else "Mean force (N)"
    return Plan("The loaded foot, from above", "cm", paths, outlines, np.vstack(spots), label)


def _from_above(places_cm: Floats, side: str) -> Floats:
    outward = -1 if side == "left" else 1
    return np.column_stack([outward * (places_cm[:, 0] + _FROM_MIDDLE_CM), places_cm[:, 1]])


def _plot(feet: list[Foot]) -> Plot:
    """A few strides from the middle of the walking, or all of a recording that has none."""
    starts_s = sorted(cycle.stance.start_s for foot in feet for cycle in foot.cycles)
    if not starts_s:
        return Plot("Load on each foot", [_panel(foot, -np.inf, np.inf) for foot in feet], has_one_scale=True)
    start_s = starts_s[len(starts_s) // 2] - _EXCERPT_S / 2
    return Plot(
        "A few strides", [_panel(foot, start_s, start_s + _EXCERPT_S) for foot in feet], has_one_scale=True
    )


def _panel(foot: Foot, start_s: float, end_s: float) -> Panel:
    # A row of NaN after each stretch breaks the lines at its gap.
    rows = [np.empty((0, 1 + len(CELL_PLACES_CM)))]
    for time_s, cells_n in foot.load.stretches:
        shown = np.column_stack([time_s, cells_n])[(time_s >= start_s) & (time_s <= end_s)]
        rows += [shown, shown[-1:] * np.append(1, np.full(len(CELL_PLACES_CM), np.nan))]
    time_s, cells_n = np.vstack(rows)[:, 0], np.vstack(rows)[:, 1:]
    parts = {"Whole foot": slice(None), "Heel": HEEL, "Forefoot": FOREFOOT}
    stances = [stance for stance in foot.stances if stance.end_s > start_s and stance.start_s < end_s]
    return Panel(
        f"{foot.load.side.title()} (N)",
        {label: (time_s, cells_n[:, cells].sum(axis=1)) for label, cells in parts.items()},
        {
            "Heel strike": [stance.start_s for stance in stances if stance.has_strike],
            "Toe off": [stance.end_s for stance in stances if stance.has_toe_off],
        },
        [
            Span("Foot flat", stance.foot_flat_s, stance.heel_rise_s)
            for stance in stances
            if stance.foot_flat_s is not None and stance.heel_rise_s is not None
        ],
    )
