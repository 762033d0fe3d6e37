"""Fits a wearer from standing and a walk of known length."""

from dataclasses import replace

import numpy as np
from scipy.ndimage import maximum_filter1d, minimum_filter1d

from ambula.analysis.sensors.thighs.agreement import check_agreement
from ambula.analysis.sensors.thighs.angle import find_leg_angle
from ambula.analysis.sensors.thighs.gait import relative_length
from ambula.analysis.sensors.thighs.leg_gap import crossing_split_hz, is_plausible, scales_for
from ambula.analysis.sensors.thighs.split_to_angle import LEGS_TOGETHER_HZ
from ambula.analysis.sensors.thighs.splits import Splits
from ambula.analysis.sensors.thighs.wearer import METHODS, STEP_SCALE_RANGE_M, Wearer
from ambula.errors import InputError

_STILL_S = 1.0
# Noise and sway move the lower split by less than this: about 2 degrees.
_STILL_HZ = 450e3
# Standing with one foot ahead gives a smaller split than the legs' crossings in the walk do.
_LEAST_STANDING_SHARE = 0.85
_LEAST_STEPS = 4


def fit_wearer(standing: Splits, walk: Splits, distance_m: float, first_step: str | None = None) -> Wearer:
    """`standing` may be the walk itself. `first_step` is the leg that set off, left or right."""
    if doubts := check_agreement(walk)[2]:
        raise InputError(f"{doubts[0].text} Then record the walk again.")
    wearer = scales_for(walk, _standing_split_hz(standing, walk) / LEGS_TOGETHER_HZ)
    if not is_plausible(wearer):
        raise InputError(
            f"The splits are {wearer.upper_scale:.2f} and {wearer.lower_scale:.2f} times the usual. "
            "Check that the resonators face each other, about 8 cm apart."
        )

    walks = find_leg_angle(walk, wearer).walks
    steps = [step for each in walks for step in each.steps]
    if len(steps) < _LEAST_STEPS:
        raise InputError(f"The walk has {len(steps)} steps, and {_LEAST_STEPS} are needed. Walk 10 m or so.")
    for start_s, end_s in walk.gaps_s:
        if end_s > steps[0].contact_s - _STILL_S and start_s < steps[-1].contact_s + _STILL_S:
            raise InputError(
                f"The walk has a gap at {start_s:.1f} s, which may hide a step. Record it again."
            )

    lengths = {method: sum(relative_length(step, method) or 0 for step in steps) for method in METHODS}
    if not all(
        STEP_SCALE_RANGE_M[0] * each <= distance_m <= STEP_SCALE_RANGE_M[1] * each
        for each in lengths.values()
    ):
        raise InputError(
            f"{len(steps)} steps of this size cannot cover {distance_m:g} m. "
            "Give --distance in metres, for all the walking in the file."
        )
    if first_step and not walks[0].is_sign_clear:
        raise InputError("The splits look the same whichever leg is ahead. Leave out --first-step.")
    return replace(
        wearer,
        step_scale_m={method: distance_m / length for method, length in lengths.items()},
        left_sign=walks[0].first_sign * (1 if first_step == "left" else -1) if first_step else None,
    )


def _standing_split_hz(standing: Splits, walk: Splits) -> float:
    lower_hz = np.nan_to_num(standing.lower_hz)
    if len(lower_hz) > 1:
        rows = max(round(_STILL_S / float(np.median(np.diff(standing.time_s)))), 2)
        spread_hz = maximum_filter1d(lower_hz, rows, mode="constant") - minimum_filter1d(
            lower_hz, rows, mode="constant"
        )
        least_hz = _LEAST_STANDING_SHARE * (crossing_split_hz(walk) or 0)
        still_hz = lower_hz[(spread_hz < _STILL_HZ) & (lower_hz > least_hz)]
        if len(still_hz):
            return float(np.median(still_hz))
    raise InputError(
        "There is no second of standing still with the feet side by side. "
        "Stand for 3 s before and after the walk, or give a recording of that as --standing."
    )
