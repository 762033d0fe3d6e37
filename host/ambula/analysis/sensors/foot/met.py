"""Molecular-electronic (MET) sensors: linear and angular acceleration, with no response at DC."""

from dataclasses import dataclass, field

import numpy as np
from scipy.integrate import cumulative_trapezoid
from scipy.signal import resample_poly

from ambula.analysis.sampling.data_quality import Gap, Losses, describe_clipping
from ambula.analysis.sampling.resampling import even_stretches
from ambula.analysis.sensors.foot.limb import LONGEST_MOVE_S, RATE_HZ, Limb, moving_mean
from ambula.errors import InputError
from ambula.placements import TABLES
from ambula.signals import Floats, Signal

_COLUMNS = TABLES["met"]
# What is lost of an angular acceleration stays in its integral, so little can be bridged.
_MAX_GAP_S = 0.05
_MAX_OVERSAMPLING = 20
# An angular acceleration counts towards the activity as the rate that it builds up in this time.
_BUILD_UP_S = 0.1
_MAX_ACTIVITY_DPS = 2000.0
_NEAREST_REST_S = 1.0
# A still sensor may well repeat its highest reading, but not one this high, in m/s² or rad/s².
_LOWEST_LIMIT = 5.0
_HIGHEST_READING = 1e5


@dataclass
class MetQuality:
    """Give `add` every sample once, in order."""

    duration_s: float = 0.0
    _losses: Losses = field(default_factory=lambda: Losses(_MAX_GAP_S))
    _linear_clipped: int = 0
    _angular_clipped: int = 0

    @property
    def gaps(self) -> list[Gap]:
        return self._losses.gaps_s

    def add(self, signal: Signal) -> None:
        self.duration_s = float(signal.time_s[-1])
        usable = _usable(signal)
        self._losses.unusable += len(signal) - len(usable)
        if len(usable) < 2:
            return
        self._losses.add_usable(usable.time_s)
        intervals_s = np.diff(signal.time_s)
        skipped = np.round(intervals_s[intervals_s <= _MAX_GAP_S] * signal.rate_hz - 1)
        self._losses.bridged += int(skipped.clip(0).sum())
        self._linear_clipped += _count_clipped(usable.stack(_COLUMNS[:3]))
        self._angular_clipped += _count_clipped(usable.stack(_COLUMNS[3:]))

    def warnings(self) -> list[str]:
        missed = "peaks read too low and steps may be missed. Attenuate them more."
        return [
            *self._losses.warnings(),
            *describe_clipping("linear sensors", self._linear_clipped, "peaks read too low."),
            *describe_clipping("angular sensors", self._angular_clipped, missed),
        ]


def _count_clipped(axes: Floats) -> int:
    values = np.hstack([axes, -axes])
    at_limit = (values == values.max(axis=0)) & (values > _LOWEST_LIMIT)
    return int(at_limit[:, at_limit.sum(axis=0) > 2].any(axis=1).sum())


def met_limbs(signal: Signal) -> list[Limb]:
    signal = _usable(signal)
    if len(signal) < 2:
        return []
    factor = int(np.clip(round(signal.rate_hz / RATE_HZ), 1, _MAX_OVERSAMPLING))
    limbs = []
    for piece in even_stretches(signal, RATE_HZ * factor, _MAX_GAP_S):
        if len(piece) > factor:
            values = resample_poly(piece.stack(_COLUMNS), 1, factor, padtype="edge")
            limbs.append(_limb(piece.time_s[::factor], values[:, :3], np.degrees(values[:, 3:])))
    return limbs


def _limb(time_s: Floats, acc: Floats, angular_dps2: Floats) -> Limb:
    """Integrates to an angular rate, and removes its drift with a zero angular rate update at each rest."""
    rate_dps = cumulative_trapezoid(angular_dps2, dx=1 / RATE_HZ, axis=0, initial=0)
    rate_dps -= moving_mean(rate_dps, LONGEST_MOVE_S)
    changes_dps = (angular_dps2 - moving_mean(angular_dps2, LONGEST_MOVE_S)) * _BUILD_UP_S
    activity_dps = Limb(time_s, acc, changes_dps, has_gravity=False).activity_dps
    # So steep that the nearest rest outweighs the whole swing beside it.
    stillness = np.minimum(activity_dps, _MAX_ACTIVITY_DPS)[:, None] ** -4
    rate_dps -= _local_mean(rate_dps * stillness) / _local_mean(stillness)
    return Limb(time_s, acc, rate_dps, has_gravity=False)


def _local_mean(values: Floats) -> Floats:
    return moving_mean(moving_mean(values, _NEAREST_REST_S), _NEAREST_REST_S)


def _usable(signal: Signal) -> Signal:
    if not signal.has(_COLUMNS):
        raise InputError(
            f"All six molecular-electronic (MET) sensors are needed. Give a file with {', '.join(_COLUMNS)}."
        )
    return signal[np.flatnonzero((np.abs(signal.stack(_COLUMNS)) <= _HIGHEST_READING).all(axis=1))]
