"""The insole's part of the report."""

import numpy as np
from scipy.interpolate import CubicSpline

from ambula.analysis.measurements import Side
from ambula.analysis.report_sections import Cell, Measure, Panel, Plan, Plot, Rounded, Section, Span, Table
from ambula.analysis.sensors.insole.layout import CELL_PLACES_CM, CELLS, FOREFOOT, HEEL
from ambula.analysis.sensors.insole.loads import FootLoad
from ambula.analysis.sensors.insole.measures import BothFeet, FootMeasures
from ambula.analysis.sensors.insole.stances import event_times_s
from ambula.signals import Floats, Signal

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


def insole_section(feet: dict[Side, FootMeasures], both: BothFeet, plot: Plot) -> Section:
    walks = any(foot.strides for foot in feet.values())
    text = "An insole times the steps and weighs them, but cannot tell their length, so it gives no speed."
    if len(feet) == 1:
        text += " Double support and symmetry need an insole in each shoe."
    return Section(
        "Load under the feet",
        text,
        _measures(both) if walks and len(feet) == 2 else [],
        [_stride_table(feet)] if walks else [],
        [_plan(feet, walks), plot],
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


def _stride_table(feet: dict[Side, FootMeasures]) -> Table:
    rows: list[list[Cell]] = [
        [label, *(Rounded(getattr(foot, name), decimals) for foot in feet.values())]
        for label, name, decimals in _ROWS
    ]
    return Table("The typical stride", ["", *(side.title() for side in feet)], rows)


def _plan(feet: dict[Side, FootMeasures], walks: bool) -> Plan:
    outline_cm = CubicSpline(np.linspace(0, 1, len(_OUTLINE_CM)), _OUTLINE_CM, bc_type="periodic")
    paths, outlines, spots = {}, [], []
    for side, measures in feet.items():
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


def plot_loads(feet: list[tuple[FootLoad, Signal]], strides_s: Floats) -> Plot:
    """Of each foot's load and stances: a few strides from the middle of those that start at `strides_s`."""
    title, start_s, end_s = "Load on each foot", -np.inf, np.inf
    if len(strides_s):
        start_s = np.sort(strides_s)[len(strides_s) // 2] - _EXCERPT_S / 2
        title, end_s = "A few strides", start_s + _EXCERPT_S
    return Plot(title, [_panel(*foot, start_s, end_s) for foot in feet], has_one_scale=True)


def _panel(load: FootLoad, stances: Signal, start_s: float, end_s: float) -> Panel:
    # A row of NaN after each stretch breaks the lines at its gap.
    rows = [np.empty((0, 1 + CELLS))]
    for stretch in load.stretches:
        is_shown = (load.time_s[stretch] >= start_s) & (load.time_s[stretch] <= end_s)
        shown = np.column_stack([load.time_s[stretch][is_shown], load.cells_n[stretch][is_shown]])
        rows += [shown, shown[-1:] * np.append(1, np.full(CELLS, np.nan))]
    time_s, cells_n = np.vstack(rows)[:, 0], np.vstack(rows)[:, 1:]
    parts = {"Whole foot": slice(None), "Heel": HEEL, "Forefoot": FOREFOOT}
    stances = stances[(stances.columns["end_s"] > start_s) & (stances.time_s < end_s)]
    flat_s = stances.stack(("foot_flat_s", "heel_rise_s"))
    return Panel(
        f"{load.side.title()} (N)",
        {label: (time_s, cells_n[:, cells].sum(axis=1)) for label, cells in parts.items()},
        {
            "Heel strike": event_times_s(stances, "heel_strike_s"),
            "Toe off": event_times_s(stances, "toe_off_s"),
        },
        [Span("Foot flat", *span_s) for span_s in flat_s[np.isfinite(flat_s).all(axis=1)].tolist()],
    )
