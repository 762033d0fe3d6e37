"""From the edges of the six phases to the figures of a test.

Speeds, step time consistency and sway follow Al-Subbagh et al. (2019). Their ratio counts inconsistent steps
but is used as the share of consistent ones, and their sway limits only make sense in degrees a second.
Their speed out includes rising from the chair, which is left out here.
"""

from itertools import pairwise
from typing import Literal

import numpy as np

from ambula.analysis.measurements import TUG_PHASES, Phase, Tug
from ambula.signals import Floats, Mask

WALK_M = 3.0
SCREEN_S = 12.0
STEP_TOLERANCE = 0.2
CONSISTENT_SHARE = 0.65
SWAY_SHARE = 0.02

_MIN_STEP_TIMES = 3
# Faster than anyone walks: the course was not 3 m long, or rising ran into the turn.
_MAX_SPEED_MPS = 3.5


def measure(
    edges_s: list[float], rise_attempts: int, contacts_s: Floats, time_s: Floats, sway_dps: Floats | None
) -> Tug:
    """`sway_dps` is the trunk's side-to-side rate at `time_s`. A NaN in `contacts_s` marks lost data."""
    phases = [Phase(name, *span) for name, span in zip(TUG_PHASES, pairwise(edges_s), strict=True)]
    walks = phases[1], phases[3]
    # The mark is passed in mid-turn, so only then are the 3 m complete.
    at_mark_s = (phases[2].start_s + phases[2].end_s) / 2
    total_s = edges_s[-1] - edges_s[0]
    consistent = _consistent_share(walks, contacts_s)
    over_60 = over_90 = sway = None
    if sway_dps is not None:
        walking_dps = np.abs(sway_dps[_within(walks[0], time_s) | _within(walks[1], time_s)])
        over_60, over_90 = float(np.mean(walking_dps > 60)), float(np.mean(walking_dps > 90))
        sway = _sway_grade(over_60, over_90)
    return Tug(
        start_s=edges_s[0],
        end_s=edges_s[-1],
        total_s=total_s,
        phases=phases,
        speed_out_mps=_speed_mps(at_mark_s - walks[0].start_s),
        speed_back_mps=_speed_mps(walks[1].end_s - at_mark_s),
        consistent_step_share=consistent,
        sway_over_60_dps_share=over_60,
        sway_over_90_dps_share=over_90,
        steps_are_consistent=None if consistent is None else consistent >= CONSISTENT_SHARE,
        sway=sway,
        takes_12_s_or_more=round(total_s, 2) >= SCREEN_S,
        rise_attempts=rise_attempts,
    )


def _within(phase: Phase, time_s: Floats) -> Mask:
    return (time_s >= phase.start_s) & (time_s <= phase.end_s)


def _speed_mps(time_s: float) -> float | None:
    speed_mps = WALK_M / time_s
    return speed_mps if speed_mps <= _MAX_SPEED_MPS else None


def _consistent_share(walks: tuple[Phase, Phase], contacts_s: Floats) -> float | None:
    steps_s = np.diff(contacts_s)
    middles_s = contacts_s[:-1] + steps_s / 2
    verdicts: list[bool] = []
    for walk in walks:
        walk_steps_s = steps_s[_within(walk, middles_s)]
        if len(walk_steps_s) > 1:
            # A stop is one inconsistent step. In the mean it would condemn all the others.
            mean_s = walk_steps_s[walk_steps_s <= 2 * np.median(walk_steps_s)].mean()
            verdicts += (np.abs(walk_steps_s - mean_s) < STEP_TOLERANCE * mean_s).tolist()
    return float(np.mean(verdicts)) if len(verdicts) >= _MIN_STEP_TIMES else None


def _sway_grade(over_60: float, over_90: float) -> Literal["normal", "moderate", "major"]:
    if over_90 > SWAY_SHARE:
        return "major"
    return "moderate" if over_60 > SWAY_SHARE else "normal"
