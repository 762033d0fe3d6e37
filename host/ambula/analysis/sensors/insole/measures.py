"""Each foot's strides, and the figures that sum them up."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ambula.analysis.gait.parameters import asymmetry_pct, median_of_known
from ambula.analysis.sensors.insole.layout import CELL_PLACES_CM
from ambula.analysis.sensors.insole.loads import FootLoad
from ambula.analysis.sensors.insole.stances import Stance, find_stances
from ambula.signals import Floats

# Past these, the person has stood still or rested the foot.
_MAX_STRIDE_S = 4.0
_MAX_SWING_S = 2.0
_PATH_POINTS = 21
_LEAST_SOUND_STRIDES = 5


@dataclass(frozen=True)
class Cycle:
    """A stance and the swing after it."""

    stance: Stance
    end_s: float

    @property
    def stride_s(self) -> float:
        return self.end_s - self.stance.start_s

    @property
    def stance_s(self) -> float:
        return self.stance.end_s - self.stance.start_s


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
class Foot:
    load: FootLoad
    stances: list[Stance]
    cycles: list[Cycle]
    # Those that the measures rest on: none with a dead cell, if enough others are left.
    measured: list[Cycle]
    measures: FootMeasures


@dataclass(frozen=True)
class BothFeet:
    """What takes two insoles. An asymmetry is left minus right, over their mean."""

    double_support_pct: float | None = None
    stance_time_asymmetry_pct: float | None = None
    swing_time_asymmetry_pct: float | None = None
    peak_force_asymmetry_pct: float | None = None


def examine(load: FootLoad) -> Foot:
    stances = find_stances(load)
    cycles = _find_cycles(stances)
    sound = [
        cycle
        for cycle in cycles
        if not any(
            start_s < cycle.stance.end_s and cycle.stance.start_s < end_s for start_s, end_s in load.dead_s
        )
    ]
    measured = sound if len(sound) >= _LEAST_SOUND_STRIDES else cycles
    return Foot(load, stances, cycles, measured, _measure(load, measured))


def compare_feet(feet: list[Foot]) -> BothFeet:
    if len(feet) < 2:
        return BothFeet()
    left, right = feet
    return BothFeet(
        median_of_known(
            _double_support_pct(left.measured, right) + _double_support_pct(right.measured, left)
        ),
        _asymmetry_pct(left.measures.stance_time_s, right.measures.stance_time_s),
        _asymmetry_pct(left.measures.swing_time_s, right.measures.swing_time_s),
        _asymmetry_pct(left.measures.peak_force_n, right.measures.peak_force_n),
    )


def _find_cycles(stances: list[Stance]) -> list[Cycle]:
    return [
        Cycle(stance, following.start_s)
        for stance, following in pairwise(stances)
        if stance.has_strike
        and stance.stretch == following.stretch
        and following.start_s - stance.start_s <= _MAX_STRIDE_S
        and following.start_s - stance.end_s <= _MAX_SWING_S
    ]


def _measure(foot: FootLoad, cycles: list[Cycle]) -> FootMeasures:
    stances = [cycle.stance for cycle in cycles]
    stance_pct = _share_pct(cycles, [stance.end_s for stance in stances])
    peaks_n = np.median([stance.cells_n.max(axis=0) for stance in stances], axis=0) if stances else None
    means_n = np.vstack([cells_n for _, cells_n in foot.stretches]).mean(axis=0) if foot.stretches else None
    paths_cm = [_pressure_path_cm(stance.cells_n) for stance in stances]
    return FootMeasures(
        strides=len(cycles),
        stride_time_s=median_of_known([cycle.stride_s for cycle in cycles]),
        stance_time_s=median_of_known([cycle.stance_s for cycle in cycles]),
        swing_time_s=median_of_known([cycle.stride_s - cycle.stance_s for cycle in cycles]),
        stance_pct=stance_pct,
        swing_pct=None if stance_pct is None else 100 - stance_pct,
        foot_flat_pct=_share_pct(cycles, [stance.foot_flat_s for stance in stances]),
        heel_rise_pct=_share_pct(cycles, [stance.heel_rise_s for stance in stances]),
        peak_force_n=median_of_known([stance.cells_n.sum(axis=1).max() for stance in stances]),
        cell_peak_force_n=_by_cell(peaks_n, foot.has_cell),
        cell_mean_force_n=_by_cell(means_n, foot.has_cell),
        centre_of_pressure_cm=np.median(paths_cm, axis=0) if cycles else None,
    )


def _double_support_pct(cycles: list[Cycle], other: Foot) -> list[float]:
    """The share with both feet down, of each stride in which the other foot was measured and stepped too."""
    if not cycles or not other.stances:
        return []
    seen_s = np.array([(time_s[0], time_s[-1]) for time_s, _ in other.load.stretches])
    down_s = np.array([(stance.start_s, stance.end_s) for stance in other.stances])
    start_s, off_s, end_s = np.array(
        [(each.stance.start_s, each.stance.end_s, each.end_s) for each in cycles]
    ).T
    is_seen = _overlap_s(seen_s, start_s, end_s) > end_s - start_s - 1e-6
    has_stepped = np.searchsorted(down_s[:, 0], end_s) - np.searchsorted(down_s[:, 0], start_s) == 1
    shares_pct = 100 * _overlap_s(down_s, start_s, off_s) / (end_s - start_s)
    return list(shares_pct[is_seen & has_stepped])


def _asymmetry_pct(left: float | None, right: float | None) -> float | None:
    return asymmetry_pct(left, right) if left and right else None


def _overlap_s(spans_s: Floats, start_s: Floats, end_s: Floats) -> Floats:
    """How much of each interval the spans cover."""
    covered_s = np.repeat(np.append(0, np.cumsum(np.diff(spans_s))), 2)[1:-1]
    edges_s = np.maximum.accumulate(spans_s.ravel())
    return np.asarray(np.interp(end_s, edges_s, covered_s) - np.interp(start_s, edges_s, covered_s))


def _pressure_path_cm(cells_n: Floats) -> Floats:
    pressing_n = np.maximum(cells_n[np.linspace(0, len(cells_n) - 1, _PATH_POINTS).round().astype(int)], 1e-9)
    return np.asarray(pressing_n @ CELL_PLACES_CM / pressing_n.sum(axis=1, keepdims=True))


def _share_pct(cycles: list[Cycle], moments_s: list[float | None]) -> float | None:
    known = [(cycle, at_s) for cycle, at_s in zip(cycles, moments_s, strict=True) if at_s is not None]
    return median_of_known([100 * (at_s - cycle.stance.start_s) / cycle.stride_s for cycle, at_s in known])


def _by_cell(forces_n: Floats | None, has_cell: list[bool]) -> list[float | None]:
    return [
        float(forces_n[cell]) if is_there and forces_n is not None else None
        for cell, is_there in enumerate(has_cell)
    ]
