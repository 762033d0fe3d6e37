"""The part of a recording that the report plots."""

from dataclasses import dataclass

import numpy as np

from ambula.analysis.imu.attitude import attitude, typical_direction
from ambula.analysis.imu.orientation import unit
from ambula.analysis.measurements import Measurements
from ambula.analysis.report_sections import Panel, Plot, Section, Span
from ambula.analysis.sensors.lower_back.gait import Gait
from ambula.placements import SIDES
from ambula.signals import Floats

_LENGTH_S = 40.0
_LEAD_S = 3.0


@dataclass(frozen=True)
class Excerpt:
    steps: int
    time_s: Floats
    # The lines of each panel, by the label of its axis.
    panels: dict[str, dict[str, Floats]]

    @property
    def interest(self) -> tuple[int, int]:
        return self.steps, len(self.time_s)


def busiest_excerpt(gait: Gait) -> Excerpt:
    """The part of a stretch with the most steps."""
    trunk, stretch = gait.trunk, gait.trunk.stretch
    size = round(_LENGTH_S * stretch.rate_hz)
    starts_s = gait.time_s[:-2][gait.is_walking]
    steps = np.searchsorted(starts_s, starts_s + _LENGTH_S - 2 * _LEAD_S) - np.arange(len(starts_s))
    first = np.searchsorted(stretch.time_s, starts_s[steps.argmax()] - _LEAD_S) if len(steps) else 0
    first = max(0, min(int(first), len(stretch) - size))
    rows = np.arange(first, min(first + size, len(stretch)))

    panels = {"Acceleration (m/s²)": {"Upward": trunk.upward_mps2[rows]}}
    # Only walking shows which way is forward.
    if len(steps):
        upright = typical_direction(stretch.up[rows])
        forward = typical_direction(trunk.forward_axis[rows])
        angles = attitude(stretch, upright, unit((forward - upright * (forward @ upright))[None])[0], rows)
        panels["Lean (°)"] = {
            "Pitch, forward": angles.pitch_deg,
            "Roll, to the right": angles.roll_deg,
        }
        if angles.yaw_deg is not None:
            panels["Heading (°)"] = {"Yaw, to the left": angles.yaw_deg}
    return Excerpt(int(steps.max(initial=0)), stretch.time_s[rows], panels)


def excerpt_section(excerpt: Excerpt, measurements: Measurements) -> Section:
    start_s, end_s = float(excerpt.time_s[0]), float(excerpt.time_s[-1])
    shown = [contact for contact in measurements.contacts if start_s <= contact.time_s <= end_s]
    marks = {f"{side.title()} heel strike": [c.time_s for c in shown if c.side == side] for side in SIDES}
    marks["Heel strike"] = [contact.time_s for contact in shown if contact.side is None]
    marks["Fall"] = [fall.time_s for fall in measurements.falls if start_s <= fall.time_s <= end_s]
    marks = {label: times_s for label, times_s in marks.items() if times_s}
    turns = [
        Span("Turn", max(turn.start_s, start_s), min(turn.end_s, end_s))
        for turn in measurements.turns
        if turn.end_s > start_s and turn.start_s < end_s
    ]
    panels = [
        Panel(label, {name: (excerpt.time_s, y) for name, y in lines.items()}, {} if row else marks, turns)
        for row, (label, lines) in enumerate(excerpt.panels.items())
    ]
    text = ""
    if end_s - start_s < measurements.duration_s - 1:
        text = f"{end_s - start_s:.0f} s of the recording{', with the most steps' if shown else ''}."
    return Section("Steps and turns", text, figures=[Plot("Movement of the lower back", panels)])
