"""From an IMU's samples as they came to evenly sampled stretches, with the direction of gravity."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from scipy.signal import resample_poly

from ambula.analysis.imu.orientation import GRAVITY_MPS2, Rotations, dot, integrate_gyroscope, up_direction
from ambula.analysis.sampling.data_quality import frozen_rows
from ambula.analysis.sampling.resampling import even_stretches
from ambula.errors import InputError
from ambula.placements import ACC, GYR
from ambula.signals import Floats, Mask, Signal

RATE_HZ = 100.0
# No step fits into a gap this short, so interpolating across it invents none.
MAX_GAP_S = 0.25
# Beyond the range of any sensor that is worn for gait.
MAX_ACC_MPS2 = 64 * GRAVITY_MPS2
MAX_GYR_DPS = 5000.0
# More than a count of the coarsest sensor, and less than walking changes in a few samples.
MOVEMENT_MPS2, MOVEMENT_DPS = 0.3, 2.0

_MAX_OVERSAMPLING = 20
_STILL_GYR_SPREAD_DPS = 2.0
# An MPU-9250 may be 5 degrees a second off on each axis. A steady rate beyond that is real.
_MAX_GYR_BIAS_DPS = 10.0


@dataclass(frozen=True)
class Stretch:
    """Even samples without a gap. Vectors are in the sensor's axes, one row a sample."""

    time_s: Floats
    rate_hz: float
    acc: Floats  # m/s², with gravity
    gyr: Floats | None  # degrees a second, less the bias seen in still moments
    # A row for each short gap that was interpolated: its time, and the seconds lost.
    bridged_s: Floats = field(default_factory=lambda: np.empty((0, 2)))

    def __len__(self) -> int:
        return len(self.time_s)

    @cached_property
    def rotations(self) -> Rotations | None:
        """From the sensor's axes at each sample to those at the first, by the gyroscope alone."""
        return None if self.gyr is None else integrate_gyroscope(self.gyr, self.rate_hz)

    @cached_property
    def up(self) -> Floats:
        """The unit vector against gravity."""
        return up_direction(self.acc, self.rotations, self.rate_hz)

    @cached_property
    def vertical_mps2(self) -> Floats:
        """Upward acceleration, without gravity."""
        return dot(self.acc, self.up) - GRAVITY_MPS2

    @cached_property
    def yaw_rate_dps(self) -> Floats | None:
        """The rate of turning about the vertical; left is positive."""
        return None if self.gyr is None else dot(self.gyr, self.up)


def imu_stretches(
    signal: Signal, rate_hz: float = RATE_HZ, max_gap_s: float = MAX_GAP_S, single_precision: bool = False
) -> list[Stretch]:
    """Drop unusable samples, cut at gaps, and resample each piece to `rate_hz` without aliasing.

    Single precision halves the time and the memory. A long sum must then ask for double precision.
    """
    precision = np.float32 if single_precision else float
    names = usable_columns(signal)
    usable = usable_rows(signal, names)
    signal = Signal(signal.time_s, {name: signal.columns[name] for name in names})
    if not usable.all():
        signal = signal[usable]
    factor = _oversampling(signal.time_s, rate_hz, max_gap_s)
    pieces = []
    for piece in even_stretches(signal, rate_hz * factor, max_gap_s):
        if len(piece) > factor:
            # Each axis lies in one run of memory, which the filters and the rotations are faster on.
            values = np.stack([piece.columns[name] for name in names], dtype=precision)
            if factor > 1:
                values = resample_poly(values, 1, factor, axis=1, padtype="edge")
            pieces.append((piece.time_s[::factor], values[:3].T, values[3:].T))
    if names == ACC:
        return [Stretch(time_s, rate_hz, acc, None) for time_s, acc, _ in pieces]
    bias_dps = _gyroscope_bias([gyr for _, _, gyr in pieces], round(rate_hz)).astype(precision)
    gaps_s = _gaps_s(signal.time_s)
    return [
        Stretch(
            time_s, rate_hz, acc, gyr - bias_dps, gaps_s[slice(*gaps_s[:, 0].searchsorted(time_s[[0, -1]]))]
        )
        for time_s, acc, gyr in pieces
    ]


def usable_columns(signal: Signal) -> tuple[str, ...]:
    """The accelerometer's, and the gyroscope's unless they are mostly empty or all zero."""
    if not signal.has(ACC):
        raise InputError(f"The accelerometer's three axes are needed. Give a file with {', '.join(ACC)}.")
    if not signal.has(GYR) or not any(np.any(np.abs(signal.columns[name]) > 0) for name in GYR):
        return ACC
    is_mostly_there = 2 * np.count_nonzero(usable_rows(signal, GYR)) > np.count_nonzero(
        usable_rows(signal, ACC)
    )
    return ACC + GYR if is_mostly_there else ACC


def usable_rows(signal: Signal, names: tuple[str, ...]) -> Mask:
    """Where none of the named columns is missing, out of range, or stuck in a turn."""
    usable = np.ones(len(signal), dtype=bool)
    if names[:3] == ACC:
        # Some loggers write zeros for a lost sample. No real reading has neither gravity nor noise.
        usable = np.any([signal.columns[name] != 0 for name in ACC], axis=0)
    for name in names:
        values, limit = signal.columns[name], MAX_ACC_MPS2 if name in ACC else MAX_GYR_DPS
        if not -limit <= values.min(initial=0) <= values.max(initial=0) <= limit:
            usable &= np.abs(values) <= limit
    if names == ACC + GYR:
        for rows in frozen_rows(signal, GYR, MOVEMENT_DPS):
            # Integrating the last rate of a frozen gyroscope would invent turns.
            if (np.abs(signal[rows].stack(GYR)) > _MAX_GYR_BIAS_DPS).any():
                usable[rows] = False
    return usable


def _gaps_s(time_s: Floats) -> Floats:
    """The middle of each, and the time lost."""
    intervals_s = np.diff(time_s)
    if not len(intervals_s) or intervals_s.max() <= 1.5 * intervals_s.min():
        return np.empty((0, 2))
    usual_s = np.median(intervals_s)
    gaps = np.flatnonzero(intervals_s > 1.5 * usual_s)
    return np.column_stack([time_s[gaps] + intervals_s[gaps] / 2, intervals_s[gaps] - usual_s])


def _oversampling(time_s: Floats, rate_hz: float, max_gap_s: float) -> int:
    intervals_s = np.diff(time_s)
    intervals_s = intervals_s[intervals_s <= max_gap_s]
    if not intervals_s.any():
        return 1
    return int(np.clip(round(1 / (intervals_s.mean() * rate_hz)), 1, _MAX_OVERSAMPLING))


def _gyroscope_bias(pieces: list[Floats], second: int) -> Floats:
    """The mean reading over the still seconds, the stillest counting most. Zero where there are none."""
    total_dps, total_weight = np.zeros(3), 1e-12
    for gyr in pieces:
        seconds = gyr[: len(gyr) // second * second].T.reshape(3, -1, second)
        means_dps, spreads_dps = seconds.mean(axis=2), np.sqrt(seconds.var(axis=2).sum(axis=0))
        is_slow = np.linalg.norm(means_dps, axis=0) < _MAX_GYR_BIAS_DPS
        weights = (is_slow & (spreads_dps < _STILL_GYR_SPREAD_DPS)) / (spreads_dps**2 + 0.01)
        total_dps += means_dps @ weights
        total_weight += weights.sum()
    return total_dps / total_weight
