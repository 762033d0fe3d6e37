"""Running, stairs and seated exercise, which resemble level walking. See docs/methods/activities.md."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
from scipy.ndimage import uniform_filter1d

from ambula.analysis.imu import GRAVITY_MPS2, Stretch
from ambula.analysis.measurements import Activity
from ambula.analysis.sampling.resampling import true_runs
from ambula.analysis.sampling.spans import overlaps_any
from ambula.analysis.sensors.lower_back.gait import Gait
from ambula.analysis.sensors.lower_back.seated_exercise import find_seated_exercise
from ambula.analysis.sensors.lower_back.stairs import find_stairs
from ambula.signals import Floats, Mask, Signal

SEATED_EXERCISE = "seated_exercise"

# The mean size of the vertical acceleration. The briskest walk reaches 4.3, and the slowest jog 4.9.
_RUNNING_MPS2, _RUNNING_S = 5.0, 2.0


def find_activities(gait: Gait) -> list[Activity]:
    """In order, and without overlap."""
    stretch, walking_s = gait.trunk.stretch, gait.time_s[1:-1][gait.is_walking]
    found = joined(
        _named("running", _find_running(stretch))
        + _named(SEATED_EXERCISE, find_seated_exercise(stretch, walking_s))
    )
    walking_s = walking_s[~overlaps(walking_s, walking_s, found)]
    return joined(found + _named("stairs", find_stairs(stretch, walking_s)))


def leave_out_activities(
    contacts: Signal, strides: Signal, activities: list[Activity]
) -> tuple[Signal, Signal]:
    """Strides in any activity lose their speed. Those of seated exercise were no steps at all."""
    spans_s = strides.time_s, strides.columns["end_s"]
    speeds_mps = np.where(overlaps(*spans_s, activities), np.nan, strides.columns["speed_mps"])
    strides = Signal(strides.time_s, strides.columns | {"speed_mps": speeds_mps})
    if seated := [activity for activity in activities if activity.kind == SEATED_EXERCISE]:
        return contacts[~overlaps(contacts.time_s, contacts.time_s, seated)], strides[
            ~overlaps(*spans_s, seated)
        ]
    return contacts, strides


def joined(activities: Iterable[Activity]) -> list[Activity]:
    """In order. Of two that overlap, those of one kind become one, and otherwise the later gives way."""
    result: list[Activity] = []
    for activity in sorted(activities, key=lambda activity: activity.start_s):
        last = result[-1] if result else None
        if last and last.kind == activity.kind and activity.start_s <= last.end_s:
            result[-1] = replace(last, end_s=max(last.end_s, activity.end_s))
        elif not last or activity.end_s > last.end_s:
            result.append(replace(activity, start_s=max(activity.start_s, last.end_s)) if last else activity)
    return result


def overlaps(start_s: Floats, end_s: Floats, activities: list[Activity]) -> Mask:
    """Which spans share time with any of these activities, which are in order and apart."""
    firsts_s, lasts_s = np.reshape([(each.start_s, each.end_s) for each in activities], (-1, 2)).T
    return overlaps_any(start_s, end_s, firsts_s, lasts_s)


def _named(kind: str, spans_s: Floats) -> list[Activity]:
    return [Activity(start_s, end_s, kind) for start_s, end_s in spans_s.tolist()]


def _find_running(stretch: Stretch) -> Floats:
    # One hard landing must not carry the mean.
    sizes_mps2 = np.minimum(np.abs(stretch.vertical_mps2), GRAVITY_MPS2)
    runs = true_runs(uniform_filter1d(sizes_mps2, round(_RUNNING_S * stretch.rate_hz)) > _RUNNING_MPS2)
    spans_s = stretch.time_s[runs - (0, 1)]
    long_spans_s: Floats = spans_s[np.diff(spans_s)[:, 0] >= _RUNNING_S]
    return long_spans_s
