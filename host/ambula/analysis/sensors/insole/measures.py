"""The figures that sum up each foot's strides, and compare the two feet."""

from dataclasses import dataclass

import numpy as np

from ambula.analysis.gait.parameters import asymmetry_pct, median_of_known
from ambula.analysis.sensors.insole.foot import Foot
from ambula.signals import Floats, Mask


@dataclass(frozen=True)
class FootMeasures:
    """Medians over the foot's strides, so a turn or a pause does not move them. Shares are of a stride."""

    strides: int
    stride_time_s: float | None
    stance_time_s: float | None
    swing_time_s: float | None
    stance_pct: float | None
    swing_pct: float | None
    foot_flat_pct: float | None
    heel_rise_pct: float | None
    peak_force_n: float | None
    cell_peak_force_n: list[float | None]
    # Over the whole recording, which is all there is to show of someone who stands.
    cell_mean_force_n: list[float | None]
    # Rows of outward and forward, evenly spaced in time through the stance.
    centre_of_pressure_cm: Floats | None


@dataclass(frozen=True)
class BothFeet:
    """What takes two insoles. An asymmetry is left minus right, over their mean."""

    double_support_pct: float | None = None
    stance_time_asymmetry_pct: float | None = None
    swing_time_asymmetry_pct: float | None = None
    peak_force_asymmetry_pct: float | None = None


def measure_foot(foot: Foot) -> FootMeasures:
    strides = foot.sound_strides()
    columns = strides.columns
    stride_s, stance_s, flat_s, heel_rise_s = (
        columns[name] - strides.time_s
        for name in ("next_strike_s", "toe_off_s", "foot_flat_s", "heel_rise_s")
    )
    stance_pct = median_of_known(100 * stance_s / stride_s)
    peaks_n = np.median(columns["cell_peaks_n"], axis=0) if strides else None
    return FootMeasures(
        strides=len(strides),
        stride_time_s=median_of_known(stride_s),
        stance_time_s=median_of_known(stance_s),
        swing_time_s=median_of_known(stride_s - stance_s),
        stance_pct=stance_pct,
        swing_pct=None if stance_pct is None else 100 - stance_pct,
        foot_flat_pct=median_of_known(100 * flat_s / stride_s),
        heel_rise_pct=median_of_known(100 * heel_rise_s / stride_s),
        peak_force_n=median_of_known(columns["peak_n"]),
        cell_peak_force_n=_by_cell(peaks_n, foot.faults.has_cell),
        cell_mean_force_n=_by_cell(foot.cell_means_n, foot.faults.has_cell),
        centre_of_pressure_cm=np.median(columns["centre_of_pressure_cm"], axis=0) if strides else None,
    )


def compare_feet(feet: list[Foot], left: FootMeasures, right: FootMeasures) -> BothFeet:
    return BothFeet(
        median_of_known(np.append(_double_support_pct(*feet), _double_support_pct(*reversed(feet)))),
        _asymmetry_pct(left.stance_time_s, right.stance_time_s),
        _asymmetry_pct(left.swing_time_s, right.swing_time_s),
        _asymmetry_pct(left.peak_force_n, right.peak_force_n),
    )


def _double_support_pct(foot: Foot, other: Foot) -> Floats:
    """The share with both feet down, of each stride in which the other foot was measured and stepped too."""
    if not other.stances:
        return np.empty(0)
    start_s, off_s, end_s = foot.sound_strides().stack(("heel_strike_s", "toe_off_s", "next_strike_s")).T
    down_s = np.column_stack([other.stances.time_s, other.stances.columns["end_s"]])
    is_seen = _overlap_s(np.array(other.seen_s), start_s, end_s) > end_s - start_s - 1e-6
    has_stepped = np.searchsorted(down_s[:, 0], end_s) - np.searchsorted(down_s[:, 0], start_s) == 1
    shares_pct = 100 * _overlap_s(down_s, start_s, off_s) / (end_s - start_s)
    return np.asarray(shares_pct[is_seen & has_stepped])


def _asymmetry_pct(left: float | None, right: float | None) -> float | None:
    return asymmetry_pct(left, right) if left and right else None


def _overlap_s(spans_s: Floats, start_s: Floats, end_s: Floats) -> Floats:
    """How much of each interval the spans cover."""
    covered_s = np.repeat(np.append(0, np.cumsum(np.diff(spans_s))), 2)[1:-1]
    edges_s = np.maximum.accumulate(spans_s.ravel())
    return np.asarray(np.interp(end_s, edges_s, covered_s) - np.interp(start_s, edges_s, covered_s))


def _by_cell(forces_n: Floats | None, has_cell: Mask) -> list[float | None]:
    return [
        float(forces_n[cell]) if is_there and forces_n is not None else None
        for cell, is_there in enumerate(has_cell)
    ]
