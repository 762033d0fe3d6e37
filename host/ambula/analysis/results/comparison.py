"""Compares the nodes of one recording: left-right symmetry, and Bland-Altman agreement on speed."""

from bisect import bisect_left
from dataclasses import asdict, dataclass
from itertools import combinations
from typing import Any

import numpy as np

from ambula.analysis.gait.parameters import asymmetry_pct
from ambula.analysis.measurements import Stride
from ambula.analysis.report_sections import Cell, Rounded, Section, Table
from ambula.analysis.results.result import Result, node_name
from ambula.signals import Floats

# Fewer strides say more about chance than about the walker or the sensors.
_MIN_STRIDES = 3


@dataclass(frozen=True)
class Symmetry:
    measure: str
    left: float
    right: float
    # Left minus right, over their mean.
    asymmetry_pct: float


@dataclass(frozen=True)
class Agreement:
    """The first node's speed minus the second's, over the strides that both measured."""

    first: str
    second: str
    strides: int
    bias_mps: float
    mean_absolute_mps: float
    # Half the width of the 95 % limits of agreement.
    limits_mps: float


_MEASURES = {
    "step_time_s": "Step time (s)",
    "stance_time_s": "Stance time (s)",
    "swing_time_s": "Swing time (s)",
    "stride_length_m": "Stride length (m)",
}


def two_feet(results: list[Result]) -> tuple[Result, Result] | None:
    """The left and right nodes of one placement."""
    for first, second in combinations(results, 2):
        if first.placement == second.placement and {first.side, second.side} == {"left", "right"}:
            return (first, second) if first.side == "left" else (second, first)
    return None


def compare(results: list[Result]) -> tuple[dict[str, Any], list[Section]]:
    """The comparison for JSON, and for the report."""
    feet = two_feet(results)
    symmetry = _symmetry(*feet) if feet else []
    # Two feet take different strides, so their speeds are not two measurements of the same thing.
    pairs = [(first, second) for first, second in combinations(results, 2) if not two_feet([first, second])]
    agreements = [found for pair in pairs if (found := _agreement(*pair))]
    plain = {"symmetry": list(map(asdict, symmetry)), "speed_agreement": list(map(asdict, agreements))}

    sections = []
    # Each foot's mean stride length is on the page already, and a median beside it would seem to disagree.
    if times := [each for each in symmetry if each.measure != "stride_length_m"]:
        rows: list[list[Cell]] = [
            [_MEASURES[s.measure], s.left, s.right, Rounded(s.asymmetry_pct, 1)] for s in times
        ]
        table = Table("", ["", "Left", "Right", "Asymmetry (%)"], rows)
        text = "Medians of all strides. Asymmetry is left minus right, as a share of their mean."
        sections.append(Section("Left against right", text, tables=[table]))
    if agreements:
        header = ["Sensors", "Strides", "Bias", "Mean absolute difference", "95 % limits of agreement, ±"]
        rows = [
            [f"{a.first.capitalize()} − {a.second}", a.strides, a.bias_mps, a.mean_absolute_mps, a.limits_mps]
            for a in agreements
        ]
        text = (
            "The differences in m/s, stride by stride. The bias is their mean. Sensors that agree can still "
            "share an error."
        )
        sections.append(Section("Agreement on speed", text, tables=[Table("", header, rows)]))
    return plain, sections


def _symmetry(left: Result, right: Result) -> list[Symmetry]:
    lefts, rights = _foot_measures(left, right), _foot_measures(right, left)
    found = []
    for measure in _MEASURES:
        if min(len(lefts[measure]), len(rights[measure])) >= _MIN_STRIDES:
            own, other = float(np.median(lefts[measure])), float(np.median(rights[measure]))
            found.append(Symmetry(measure, own, other, asymmetry_pct(own, other)))
    return found


def _foot_measures(foot: Result, other: Result) -> dict[str, list[float]]:
    toe_offs_s = [event.time_s for event in foot.toe_offs]
    other_contacts_s = [event.time_s for event in other.contacts]
    measures: dict[str, list[float]] = {measure: [] for measure in _MEASURES}
    for stride in foot.strides:
        if (contact_s := _only_within(other_contacts_s, stride)) is not None:
            measures["step_time_s"].append(stride.end_s - contact_s)
        if (toe_off_s := _only_within(toe_offs_s, stride)) is not None:
            measures["stance_time_s"].append(toe_off_s - stride.start_s)
            measures["swing_time_s"].append(stride.end_s - toe_off_s)
        if stride.length_m:
            measures["stride_length_m"].append(stride.length_m)
    return measures


def _only_within(times_s: list[float], stride: Stride) -> float | None:
    first = bisect_left(times_s, stride.start_s)
    return times_s[first] if bisect_left(times_s, stride.end_s) - first == 1 else None


def _agreement(first: Result, second: Result) -> Agreement | None:
    ours, theirs = _timed_speeds(first), _timed_speeds(second)
    if not len(ours) or not len(theirs):
        return None
    # Each of our strides is set against the mean of theirs whose middles lie within it.
    middles_s = theirs[:, :2].mean(axis=1)
    order = np.argsort(middles_s)
    sums = np.append(0.0, np.cumsum(theirs[order, 2]))
    begin, end = np.searchsorted(middles_s[order], ours[:, :2].T)
    shared = end > begin
    if shared.sum() < _MIN_STRIDES:
        return None
    differences = ours[shared, 2] - (sums[end] - sums[begin])[shared] / (end - begin)[shared]
    return Agreement(
        node_name(first),
        node_name(second),
        strides=len(differences),
        bias_mps=float(differences.mean()),
        mean_absolute_mps=float(np.abs(differences).mean()),
        limits_mps=float(1.96 * differences.std(ddof=1)),
    )


def _timed_speeds(result: Result) -> Floats:
    return np.array([(s.start_s, s.end_s, s.speed_mps) for s in result.strides if s.speed_mps is not None])
