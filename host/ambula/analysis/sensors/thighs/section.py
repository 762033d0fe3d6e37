"""What the report shows of the thighs."""

import numpy as np

from ambula.analysis.gait.parameters import mean_of_known
from ambula.analysis.report_sections import Measure, Panel, Plot, Section, Span, Table
from ambula.analysis.sensors.thighs.angle import LegAngle
from ambula.analysis.sensors.thighs.gait import MeasuredStep
from ambula.analysis.sensors.thighs.splits import MAX_GAP_S
from ambula.analysis.sensors.thighs.sweeps import Sweep

_SHOWN_S = 30.0
_LEAD_IN_S = 3.0
_MOST_DIPS_LISTED = 12
_FORMULAS = {
    "chord": "the chord that the legs span late in each swing",
    "paper": "the hip's height times the tangent of the widest angle, which overstates long steps",
}


def angle_section(plot: Plot | None, steps: list[MeasuredStep], method: str, is_calibrated: bool) -> Section:
    measures = [
        Measure("Step length", mean_of_known([step.length_m for step in steps]), "m"),
        Measure(
            "Widest angle in a step",
            mean_of_known([abs(step.angle_deg) for step in steps]),
            "°",
            0,
            "The mean of all steps",
        ),
        Measure("Fitted to the wearer", "Yes" if is_calibrated else "No"),
    ]
    if any(step.side for step in steps):
        measures[1:1] = [
            Measure(f"Step length, {side}", mean_of_known([s.length_m for s in steps if s.side == side]), "m")
            for side in ("left", "right")
        ]
    return Section(
        "Leg angle",
        f"The angle between the thighs, 0 as one leg passes the other. Step length is {_FORMULAS[method]}. "
        "The splits are the sensor's own signal, which narrows as the legs part.",
        measures if steps else [],
        figures=[plot] if plot else [],
    )


def plot_angle(angle: LegAngle, steps: list[MeasuredStep]) -> Plot:
    is_whole = angle.time_s[-1] - angle.time_s[0] <= _SHOWN_S
    start_s = steps[0].time_s - _LEAD_IN_S if steps and not is_whole else angle.time_s[0]
    rows = (angle.time_s >= start_s) & (angle.time_s <= start_s + _SHOWN_S)
    shown = LegAngle(angle.splits[rows], angle.angle_deg[rows], [])
    splits, angle_deg = shown.splits, shown.angle_deg
    time_s = splits.time_s
    # A missing value after each gap keeps the lines from crossing it.
    gaps = np.flatnonzero(np.diff(time_s) > MAX_GAP_S) + 1
    x_s = np.insert(time_s, gaps, time_s[gaps])
    y_deg, upper_mhz, lower_mhz = (
        np.insert(values, gaps, np.nan)
        for values in (angle_deg, splits.upper_hz / 1e6, splits.lower_hz / 1e6)
    )
    panels = [
        Panel(
            "Angle (°)",
            {"Between the thighs": (x_s, y_deg)},
            {"Heel strike": [step.time_s for step in steps if time_s[0] <= step.time_s <= time_s[-1]]},
            [Span("Extrapolated", *span_s) for span_s in shown.extrapolated_s],
        ),
        Panel("Split (MHz)", {"Upper pair": (x_s, upper_mhz), "Lower pair": (x_s, lower_mhz)}),
    ]
    return Plot("The angle and the splits" + ("" if is_whole else f", for {_SHOWN_S:.0f} s"), panels)


def sweep_section(sweep: Sweep) -> Section:
    note = "Extrapolated" if sweep.is_extrapolated else "One sweep does not tell which leg is ahead"
    listed = sorted(sweep.dips, key=lambda dip: dip.s11_db)[:_MOST_DIPS_LISTED]
    dips_mhz = sorted((dip.frequency_hz / 1e6, dip.s11_db) for dip in listed)
    measures = [
        Measure("Dips", ", ".join(f"{mhz:.2f}" for mhz, _ in dips_mhz) + " MHz" if listed else "none"),
        Measure("Upper split", sweep.upper_split_hz and sweep.upper_split_hz / 1e6, "MHz"),
        Measure("Lower split", sweep.lower_split_hz and sweep.lower_split_hz / 1e6, "MHz"),
        Measure("Angle between the thighs", sweep.angle_deg, "°", 0, note if sweep.angles_deg else ""),
    ]
    line = {"S11": (sweep.frequency_hz / 1e6, sweep.s11_db)}
    panel = Panel("S11 (dB)", line, {"Dip": [mhz for mhz, _ in dips_mhz]})
    return Section(
        "Sweep",
        sweep.why_no_angle or "Each pair of resonators gives two dips, which close up as the legs part.",
        measures,
        [Table("Dips", ["Frequency (MHz)", "S11 (dB)"], [list(dip) for dip in dips_mhz])] if listed else [],
        [Plot("The reflection at the reading coil", [panel], "Frequency (MHz)")],
    )
