"""Step and stride time variability (coefficients of variation) and asymmetry, in steady straight walking."""

from dataclasses import dataclass
from statistics import median

import numpy as np

from ambula.analysis.gait.bouts import Bout
from ambula.analysis.gait.parameters import asymmetry_pct, stride_spans_s
from ambula.analysis.measurements import Measurements
from ambula.analysis.sampling.spans import overlaps_any
from ambula.signals import Floats, Indices, Mask

# A stride this far from its bout's median holds a pause, or a contact too many or too few.
_OUTLIER_SHARE = 0.3
_MIN_DEGREES_OF_FREEDOM = 4
_MIN_STEPS_A_SIDE = 3
_SAME_MOMENT_S = 0.05
_SIDE_NUMBERS = {"left": 0, "right": 1, None: 2}


@dataclass(frozen=True)
class Variability:
    step_time_variability_pct: float | None = None
    stride_time_variability_pct: float | None = None
    step_time_asymmetry_pct: float | None = None


def measure_variability(measurements: Measurements, bouts: list[Bout]) -> Variability:
    """Each bout and each side is compared with its own mean, so a new pace or a limp adds nothing."""
    if not bouts:
        return Variability()
    start_s, end_s = stride_spans_s(measurements.strides)
    order = start_s.argsort()
    start_s, end_s = start_s[order], end_s[order]
    bout = np.searchsorted([bout.start_s for bout in bouts], start_s, "right") - 1
    steady = _is_steady(start_s, end_s, bout, bouts) & ~is_turning(start_s, end_s, measurements)
    start_s, end_s, bout = start_s[steady], end_s[steady], bout[steady]
    stride_pct = _variability_pct(end_s - start_s, bout)
    if measurements.one_foot:
        return Variability(stride_time_variability_pct=stride_pct)

    contacts = sorted(measurements.contacts, key=lambda contact: contact.time_s)
    contacts_s = np.array([contact.time_s for contact in contacts])
    middle = np.searchsorted(contacts_s, start_s + _SAME_MOMENT_S)
    has_two_steps = np.searchsorted(contacts_s, end_s - _SAME_MOMENT_S) == middle + 1
    middle, start_s, end_s, bout = (values[has_two_steps] for values in (middle, start_s, end_s, bout))
    # A step is named after the contact that ends it, and two overlapping strides share one.
    ends, once = np.unique(np.concatenate([middle, middle + 1]), return_index=True)
    step_s = np.concatenate([contacts_s[middle] - start_s, end_s - contacts_s[middle]])[once]
    side = np.array([_SIDE_NUMBERS[contact.side] for contact in contacts] + [_SIDE_NUMBERS[None]])[ends]
    step_pct = _variability_pct(step_s, np.tile(bout, 2)[once] * len(_SIDE_NUMBERS) + side)
    return Variability(step_pct, stride_pct, _step_asymmetry_pct(step_s, side))


def _is_steady(start_s: Floats, end_s: Floats, bout: Indices, bouts: list[Bout]) -> Mask:
    """Not an outlier, nor among each foot's first and last stride."""
    duration_s = end_s - start_s
    by_bout = np.split(duration_s, np.searchsorted(bout, np.arange(1, len(bouts))))
    usual_s = np.array([median(durations_s.tolist()) for durations_s in by_bout])[bout]
    first_s, last_s = np.array([(bout.start_s, bout.end_s) for bout in bouts])[bout].T
    is_inside = np.minimum(start_s - first_s, last_s - end_s) > 0.75 * usual_s
    steady: Mask = is_inside & (np.abs(duration_s - usual_s) <= _OUTLIER_SHARE * usual_s)
    return steady


def is_turning(start_s: Floats, end_s: Floats, measurements: Measurements) -> Mask:
    firsts_s = np.sort([turn.start_s for turn in measurements.turns])
    lasts_s = np.sort([turn.end_s for turn in measurements.turns])
    return overlaps_any(start_s, end_s, firsts_s, lasts_s)


def _variability_pct(times_s: Floats, group: Indices) -> float | None:
    _, member, counts = np.unique(group, return_inverse=True, return_counts=True)
    freedom = len(times_s) - len(counts)
    if freedom < _MIN_DEGREES_OF_FREEDOM:
        return None
    means_s = np.bincount(member, times_s) / counts
    return float(100 * np.sqrt(((times_s / means_s[member] - 1) ** 2).sum() / freedom))


def _step_asymmetry_pct(step_s: Floats, side: Indices) -> float | None:
    left_s, right_s = step_s[side == _SIDE_NUMBERS["left"]], step_s[side == _SIDE_NUMBERS["right"]]
    if min(len(left_s), len(right_s)) < _MIN_STEPS_A_SIDE:
        return None
    return asymmetry_pct(left_s.mean(), right_s.mean())
