"""A test as the report shows it."""

import numpy as np

from ambula.analysis.findings import Tug
from ambula.analysis.imu import Stretch
from ambula.analysis.imu.attitude import attitude
from ambula.analysis.sections import Measure, Panel, Plot, Section, Span, Table
from ambula.analysis.tug.measures import CONSISTENT_SHARE, SCREEN_S, STEP_TOLERANCE, SWAY_SHARE, WALK_M
from ambula.signals import Floats

_LABELS = ("Standing up", "Walking out", "Turning", "Walking back", "Turning to sit", "Sitting down")
_MARGIN_S = 1.5


def tug_plot(tug: Tug, stretch: Stretch, upright: Floats, forward: Floats, contacts_s: list[float]) -> Plot:
    first_s, last_s = tug.start_s - _MARGIN_S, tug.end_s + _MARGIN_S
    rows = (stretch.time_s >= first_s) & (stretch.time_s <= last_s)
    time_s = stretch.time_s[rows]
    angles = attitude(stretch, upright, forward)
    assert angles.yaw_deg is not None
    spans = [Span(label, p.start_s, p.end_s) for label, p in zip(_LABELS, tug.phases, strict=True)]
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


def tug_section(title: str, tug: Tug, plot: Plot) -> Section:
    rows: list[list[str | float | None]] = [
        [label, phase.start_s, phase.end_s, phase.end_s - phase.start_s]
        for label, phase in zip(_LABELS, tug.phases, strict=True)
    ]
    return Section(
        title,
        "Timed from the start of rising until seated again. Pauses and failed tries at rising count.",
        [measure for measure in _measures(tug) if measure.value is not None],
        [Table("Phases", ["Phase", "Start (s)", "End (s)", "Time (s)"], rows)],
        [plot],
    )


def overview_section(tugs: list[Tug]) -> Section:
    header = ["Test", "Start (s)", "Total (s)", "Speed out (m/s)", "Speed back (m/s)"]
    rows: list[list[str | float | None]] = [
        [str(number), tug.start_s, tug.total_s, tug.speed_out_mps, tug.speed_back_mps]
        for number, tug in enumerate(tugs, 1)
    ]
    return Section("Timed Up and Go: all tests", tables=[Table(f"{len(tugs)} tests", header, rows)])


def _measures(tug: Tug) -> list[Measure]:
    share = tug.consistent_step_share
    course = f"{WALK_M:g} m over the time of the walk"
    return [
        Measure("Total time", tug.total_s, "s", 1, f"{SCREEN_S:g} s or more marks a risk of falling"),
        Measure("Speed out", tug.speed_out_mps, "m/s", note=course),
        Measure("Speed back", tug.speed_back_mps, "m/s", note=course),
        Measure("Tries at rising", tug.rise_attempts, decimals=0),
        Measure(
            "Step time consistency",
            None if share is None else 100 * share,
            "%",
            0,
            f"Steps within {100 * STEP_TOLERANCE:g} % of the mean time; "
            f"{100 * CONSISTENT_SHARE:g} % or more is steady",
        ),
        Measure(
            "Side-to-side sway",
            tug.sway,
            note=f"Moderate above 60 °/s, major above 90 °/s, for over {100 * SWAY_SHARE:g} % of the walk",
        ),
    ]
