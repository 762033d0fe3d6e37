"""A test as the report shows it."""

import numpy as np

from ambula.analysis.imu import Stretch
from ambula.analysis.imu.attitude import attitude
from ambula.analysis.measurements import Phase, Tug
from ambula.analysis.report_sections import Panel, Plot, Section, Span, Table
from ambula.signals import Floats

_MARGIN_S = 1.5


def tug_plot(tug: Tug, stretch: Stretch, upright: Floats, forward: Floats, contacts_s: list[float]) -> Plot:
    first_s, last_s = tug.start_s - _MARGIN_S, tug.end_s + _MARGIN_S
    rows = (stretch.time_s >= first_s) & (stretch.time_s <= last_s)
    time_s = stretch.time_s[rows]
    angles = attitude(stretch, upright, forward)
    assert angles.yaw_deg is not None
    spans = [Span(_label(phase), phase.start_s, phase.end_s) for phase in tug.phases]
    steps_s = [contact_s for contact_s in contacts_s if first_s <= contact_s <= last_s]
    lean = {"Pitch (forward)": angles.pitch_deg[rows], "Roll (right)": angles.roll_deg[rows]}
    yaw_deg = angles.yaw_deg[rows] - np.interp(tug.start_s, stretch.time_s, angles.yaw_deg)
    return Plot(
        "Phases and steps",
        [
            Panel(
                "Vertical (m/s²)",
                {"Acceleration": (time_s, stretch.vertical_mps2[rows])},
                marks={"Steps": steps_s} if steps_s else {},
                spans=spans,
            ),
            Panel("Lean (°)", {label: (time_s, values) for label, values in lean.items()}, spans=spans),
            Panel("Heading (°)", {"Yaw (left)": (time_s, yaw_deg)}, spans=spans),
        ],
    )


def tug_section(title: str, plot: Plot, tables: list[Table]) -> Section:
    text = "The phases run from the start of rising until seated. Pauses and failed tries at rising count."
    return Section(title, text, tables=tables, figures=[plot])


def phase_table(tug: Tug) -> Table:
    rows: list[list[str | float | None]] = [
        [_label(phase), phase.start_s, phase.end_s, phase.end_s - phase.start_s] for phase in tug.phases
    ]
    return Table("Phases", ["Phase", "Start (s)", "End (s)", "Time (s)"], rows)


def overview_section(tugs: list[Tug]) -> Section:
    header = [
        "Test",
        "Start (s)",
        "From rising (s)",
        "Out (m/s)",
        "Back (m/s)",
        "Tries",
        "Even steps",
        "Fast sway",
    ]
    rows: list[list[str | float | None]] = [
        [
            str(number),
            tug.start_s,
            tug.total_s,
            tug.speed_out_mps,
            tug.speed_back_mps,
            str(tug.rise_attempts),
            None if tug.consistent_step_share is None else f"{100 * tug.consistent_step_share:.0f} %",
            None if tug.sway_over_60_dps_share is None else f"{100 * tug.sway_over_60_dps_share:.1f} %",
        ]
        for number, tug in enumerate(tugs, 1)
    ]
    return Section("Timed Up and Go: all tests", tables=[Table(f"{len(tugs)} tests", header, rows)])


def _label(phase: Phase) -> str:
    return phase.name.replace("_", " ").capitalize()
