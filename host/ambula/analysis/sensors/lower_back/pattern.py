"""Phases, regularity and turning velocity, which docs/methods/gait-pattern.md defines."""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy.ndimage import gaussian_filter1d

from ambula.analysis.gait.variability import is_turning
from ambula.analysis.imu import Stretch
from ambula.analysis.measurements import Measurements, Turn
from ambula.analysis.report_sections import Measure, Section
from ambula.analysis.sensors.lower_back.events import NO_EVENTS
from ambula.analysis.sensors.lower_back.gait import Gait
from ambula.analysis.sensors.lower_back.regularity import measure_regularity
from ambula.analysis.sensors.lower_back.toe_offs import find_toe_offs_s
from ambula.signals import Floats, Mask, Signal

# Each key of `details`, with its label, unit, decimals and note in the report.
_MEASURES = {
    "stance_time_s": ("Stance time", "s", 2, "Mean of both legs"),
    "swing_time_s": ("Swing time", "s", 2, "Mean of both legs"),
    "double_support_pct": ("Double support", "%", 0, "Of the stride"),
    "step_regularity": ("Step regularity", "", 2, "1 if left and right are alike"),
    "stride_regularity": ("Stride regularity", "", 2, "1 if all strides are alike"),
    "harmonic_ratio_vertical": ("Harmonic ratio, vertical", "", 1, "Higher is more symmetric"),
    "harmonic_ratio_forward": ("Harmonic ratio, forward", "", 1, ""),
    "harmonic_ratio_sideways": ("Harmonic ratio, sideways", "", 1, ""),
}
_PHASES = ("stance_time_s", "swing_time_s", "double_support_pct")
# In slower walking the toe-off is found early, by up to a tenth of a step.
_SLOWEST_FOR_PHASES_MPS = 0.8
_FEWEST_STRIDES = 6
_TITLE = "Gait pattern"
# Two windows may time the same toe-off differently, by less than this.
_SAME_TOE_OFF_S = 0.1
# A Gaussian with half its power at 1.5 Hz, which takes out the heel strikes.
_TURN_SMOOTHING_S = 0.09


def summarise_pattern(strides: Signal, measurements: Measurements) -> Signal:
    """Puts the medians of straight, level walking into the details, and gives the table of toe-offs."""
    is_level = np.isfinite(strides.columns["speed_mps"])
    if not is_level.any():
        measurements.details |= dict.fromkeys(_MEASURES)
        return NO_EVENTS
    is_straight = is_level & ~is_turning(strides.time_s, strides.columns["end_s"], measurements)
    measurements.details |= {name: _median(strides.columns[name][is_straight]) for name in _MEASURES}
    return _toe_offs(strides, is_level)


def report_pattern(measurements: Measurements) -> None:
    speeds_mps = [stride.speed_mps for stride in measurements.strides if stride.speed_mps is not None]
    if not speeds_mps:
        return
    if np.median(speeds_mps) < _SLOWEST_FOR_PHASES_MPS:
        measurements.details |= dict.fromkeys(_PHASES)
    shown = [
        Measure(label, measurements.details[name], unit, decimals, note)
        for name, (label, unit, decimals, note) in _MEASURES.items()
        if measurements.details[name] is not None
    ]
    if peak_dps := [turn.peak_velocity_dps for turn in measurements.turns if turn.peak_velocity_dps]:
        shown.append(Measure("Peak turning velocity", float(np.median(peak_dps)), "°/s", 0))
    if shown:
        text = "Medians. The phases are estimated from the trunk, and a foot sensor measures them better."
        measurements.sections.append(Section(_TITLE, text, shown))


def drop_gait_pattern(measurements: Measurements) -> None:
    """For a sensor that turns out not to have been on the trunk."""
    measurements.details |= dict.fromkeys(_MEASURES.keys() & measurements.details.keys())
    measurements.toe_offs = []
    measurements.sections = [section for section in measurements.sections if section.title != _TITLE]


def with_peak_velocity(turns: list[Turn], stretch: Stretch) -> list[Turn]:
    if not turns or stretch.yaw_rate_dps is None:
        return turns
    spread = _TURN_SMOOTHING_S * stretch.rate_hz
    margin = round(4 * spread)
    measured = []
    for turn in turns:
        first, last = np.searchsorted(stretch.time_s, (turn.start_s, turn.end_s)).tolist()
        before = min(first, margin)
        rate_dps = gaussian_filter1d(stretch.yaw_rate_dps[first - before : last + margin], spread)
        peak_dps = (np.sign(turn.angle_deg) * rate_dps[before : before + last - first + 1]).max()
        measured.append(replace(turn, peak_velocity_dps=float(peak_dps)))
    return measured


def measure_pattern(gait: Gait) -> dict[str, Floats]:
    """Columns for the table of its strides."""
    strides = np.flatnonzero(gait.is_stride)
    start_s, middle_s, end_s = (gait.time_s[strides + contact] for contact in range(3))
    step_s = (end_s - start_s) / 2
    # A contact in the middle of one stride is the start of the next, and has one toe-off for both.
    toe_offs_s = np.full(len(gait.time_s), np.nan)
    toe_offs_s[strides] = find_toe_offs_s(gait.trunk, start_s, step_s)
    is_last = ~np.isin(strides + 1, strides)
    toe_offs_s[strides[is_last] + 1] = find_toe_offs_s(gait.trunk, middle_s[is_last], step_s[is_last])
    other_off_s, own_off_s = toe_offs_s[strides], toe_offs_s[strides + 1]

    regularity = measure_regularity(gait.trunk, start_s, end_s)
    goes_on = np.append(gait.is_stride, [False, False])[strides + 2]
    for name in ("step_regularity", "stride_regularity"):
        regularity[name][~goes_on] = np.nan
    # Over a stride both legs swing once, so these are their means, whichever foot the stride is of.
    double_s = other_off_s - start_s + own_off_s - middle_s
    measures = regularity | {
        "stance_time_s": step_s + double_s / 2,
        "swing_time_s": step_s - double_s / 2,
        "double_support_pct": 100 * double_s / (end_s - start_s),
    }
    # Only their medians are wanted, so single precision will do.
    compact: dict[str, Any] = {name: values.astype(np.float32) for name, values in measures.items()}
    return compact | {"other_off_s": other_off_s, "own_off_s": own_off_s}


def _toe_offs(strides: Signal, is_level: Mask) -> Signal:
    times_s = np.concatenate([strides.columns[name][is_level] for name in ("own_off_s", "other_off_s")])
    feet = strides.columns["foot"][is_level]
    order = np.argsort(times_s)[: np.isfinite(times_s).sum()]
    once = order[np.diff(times_s[order], prepend=-np.inf) > _SAME_TOE_OFF_S]
    return Signal(times_s, {"foot": np.concatenate([feet, -feet])})[once]


def _median(values: Floats) -> float | None:
    known = values[np.isfinite(values)]
    return float(np.median(known)) if len(known) >= _FEWEST_STRIDES else None
