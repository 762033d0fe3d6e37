"""The signed angle between the thighs, and the walks in it."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ambula.analysis.gait.bouts import MAX_BREAK_S
from ambula.analysis.sampling.resampling import true_runs, unbroken
from ambula.analysis.sensors.thighs.split_to_angle import MEASURED_UP_TO_DEG, angle_size_deg, pair_angles_deg
from ambula.analysis.sensors.thighs.splits import MAX_GAP_S, Splits
from ambula.analysis.sensors.thighs.swings import Step, find_steps, find_swings
from ambula.analysis.sensors.thighs.wearer import Wearer
from ambula.signals import Floats

# Where both pairs can be read. The published lines put them 3 degrees apart there, one way for each sign.
_OVERLAP_DEG = (15.0, 27.0)
_CLEAR_DIFFERENCE_DEG = 1.0
_LEAST_STEPS = 2


@dataclass(frozen=True)
class Walk:
    """Steps in a row, whose signs alternate."""

    steps: list[Step]
    first_sign: int
    # Otherwise the signs may all be the wrong way round.
    is_sign_clear: bool


@dataclass(frozen=True)
class LegAngle:
    splits: Splits
    angle_deg: Floats
    walks: list[Walk]

    @property
    def time_s(self) -> Floats:
        return self.splits.time_s

    @property
    def extrapolated_s(self) -> list[tuple[float, float]]:
        """The first and last moment of each run of angles beyond the published range."""
        runs = true_runs(np.abs(self.angle_deg) > MEASURED_UP_TO_DEG)
        return [(float(self.time_s[first]), float(self.time_s[stop - 1])) for first, stop in runs]


def find_leg_angle(splits: Splits, wearer: Wearer) -> LegAngle:
    parts = [_in_stretch(splits[rows], wearer) for rows in unbroken(splits.time_s, MAX_GAP_S)]
    angle_deg = np.concatenate([np.empty(0), *(part.angle_deg for part in parts)])
    return LegAngle(splits, angle_deg, [walk for part in parts for walk in part.walks])


def _in_stretch(splits: Splits, wearer: Wearer) -> LegAngle:
    time_s, upper_hz, lower_hz = splits.time_s, splits.upper_hz, splits.lower_hz
    unsigned_deg = angle_size_deg(upper_hz, lower_hz, 0, wearer)
    swings = find_swings(unsigned_deg)
    upper_deg, lower_deg = pair_angles_deg(upper_hz, lower_hz, 0, wearer)
    difference_deg = np.where(
        (lower_deg > _OVERLAP_DEG[0]) & (lower_deg < _OVERLAP_DEG[1]), lower_deg - upper_deg, np.nan
    )

    # The legs cross between swings, so the sign alternates; but not for certain across a pause.
    runs = _unbroken_runs(find_steps(time_s, unsigned_deg, swings))
    signs = np.empty(len(time_s))
    first_signs = [_first_sign([difference_deg[swing] for swing in swings[run]]) for run in runs]
    for run, (first_sign, _) in zip(runs, first_signs, strict=True):
        for number, swing in enumerate(swings[run]):
            signs[swing] = first_sign * (-1) ** number
    size_deg = np.maximum(angle_size_deg(upper_hz, lower_hz, signs, wearer), 0)

    walks, every = [], find_steps(time_s, size_deg, swings)
    for run, (first_sign, is_clear) in zip(runs, first_signs, strict=True):
        found = every[run]
        for part in _unbroken_runs(found):
            steps = [step for step in found[part] if step]
            if len(steps) >= _LEAST_STEPS:
                walks.append(Walk(steps, first_sign * (-1) ** found.index(steps[0]), is_clear))

    angle_deg = signs * size_deg
    # The sample nearest to a crossing may lie on either side of it.
    at = np.array([swing.start for swing in swings[1:]], dtype=np.intp)
    sign = np.where(angle_deg[at - 1] + angle_deg[at + 1] > 0, 1.0, -1.0)
    angle_deg[at] = sign * np.maximum(angle_size_deg(upper_hz[at], lower_hz[at], sign, wearer), 0)
    return LegAngle(splits, angle_deg, walks)


def _unbroken_runs(steps: list[Step | None]) -> list[slice]:
    """Swings that follow each other without a pause. Those cut off by the ends of the data go with them."""
    cuts = [
        number
        for number, (before, step) in enumerate(pairwise(steps), 1)
        if (before is None and number > 1)
        or (step is None and number < len(steps) - 1)
        or (before and step and step.contact_s - before.contact_s > MAX_BREAK_S)
    ]
    return [slice(first, stop) for first, stop in pairwise([0, *cuts, len(steps)])]


def _first_sign(differences_deg: list[Floats]) -> tuple[int, bool]:
    """Of alternating swings, from how the two pairs disagree in each; and whether that is clear."""
    means_deg = []
    for alike in (differences_deg[0::2], differences_deg[1::2]):
        seen_deg = np.concatenate([np.empty(0), *alike])
        seen_deg = seen_deg[np.isfinite(seen_deg)]
        means_deg.append(float(np.median(seen_deg)) if len(seen_deg) else None)
    first_deg, second_deg = means_deg
    # The difference cancels whatever offset the wearer's gap gives to both.
    difference_deg = ((first_deg or 0) - (second_deg or 0)) / 2
    return (1 if difference_deg >= 0 else -1), None not in means_deg and abs(
        difference_deg
    ) > _CLEAR_DIFFERENCE_DEG
