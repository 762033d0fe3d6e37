"""A day's bouts by their length, in the classes that Mobilise-D reports."""

from collections.abc import Sequence
from statistics import fmean
from typing import NamedTuple

from ambula.analysis.gait.bouts import Bout


class BoutLengths(NamedTuple):
    bouts: int
    bouts_over_10s: int
    bouts_over_30s: int
    bouts_over_60s: int
    # Means of the bouts' speeds, in which a long bout weighs no more than a short one.
    speed_10_to_30s_mps: float | None
    speed_over_30s_mps: float | None


def by_length(bouts: Sequence[Bout]) -> BoutLengths:
    def lasting(over_s: float, up_to_s: float = float("inf")) -> list[Bout]:
        return [bout for bout in bouts if over_s < bout.end_s - bout.start_s <= up_to_s]

    counts = len(bouts), len(lasting(10)), len(lasting(30)), len(lasting(60))
    return BoutLengths(*counts, _mean_speed_mps(lasting(10, 30)), _mean_speed_mps(lasting(30)))


def _mean_speed_mps(bouts: list[Bout]) -> float | None:
    speeds_mps = [bout.speed_mps for bout in bouts if bout.speed_mps is not None]
    return fmean(speeds_mps) if speeds_mps else None
