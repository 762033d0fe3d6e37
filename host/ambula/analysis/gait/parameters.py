"""The averages and ratios that must mean the same for every sensor."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from ambula.analysis.measurements import Stride
from ambula.signals import Floats


class Pace(NamedTuple):
    speed_mps: float | None
    cadence_spm: float | None
    stride_length_m: float | None


def mean_pace(strides: Sequence[Stride]) -> Pace:
    """Over the same strides, so that the three agree: those with a speed, or all if none has one."""
    strides = [stride for stride in strides if stride.speed_mps is not None] or strides
    return Pace(
        mean_of_known(stride.speed_mps for stride in strides),
        mean_of_known(120 / (stride.end_s - stride.start_s) for stride in strides),
        mean_of_known(stride.length_m for stride in strides),
    )


def stride_spans_s(strides: Sequence[Stride]) -> tuple[Floats, Floats]:
    """Their starts, and their ends."""
    return np.array([each.start_s for each in strides]), np.array([each.end_s for each in strides])


def mean_of_known(values: Iterable[float | None]) -> float | None:
    total, count = 0.0, 0
    for value in values:
        if value is not None:
            total, count = total + value, count + 1
    return total / count if count else None


def median_of_known(values: Sequence[float] | Floats) -> float | None:
    known = np.asarray(values)[np.isfinite(values)]
    return float(np.median(known)) if len(known) else None


def asymmetry_pct(left: float, right: float) -> float:
    """Left minus right, over their mean."""
    return float(200 * (left - right) / (left + right))
