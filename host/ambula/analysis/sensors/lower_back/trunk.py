"""The trunk's motion in the wearer's own axes, which are found from the walking itself."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import uniform_filter1d

from ambula.analysis.imu import GRAVITY_MPS2, Stretch
from ambula.analysis.imu.filters import high_pass, low_pass
from ambula.analysis.imu.orientation import cross, dot, unit
from ambula.analysis.sampling.resampling import block_means
from ambula.signals import Floats

# The network's rate: enough for the harmonics of a stride, and what the slowest sensors give.
FRAME_RATE_HZ = 20

_STEP_BAND_HZ = (0.4, 2.5)
_DRIFT_HZ = 0.15
_FEW_STEPS_S = 3
# A sensor keeps its place on the belt for at least this long.
_MOUNTING_S = 60
# The trunk of someone who stands moves less than this.
_QUIET_MPS2 = 0.14
_QUIET_MPS = 0.01


@dataclass(frozen=True)
class Trunk:
    """Vertical, anteroposterior and mediolateral accelerations without gravity, at the stretch's rate."""

    stretch: Stretch
    forward_axis: Floats
    upward_mps2: Floats
    forward_mps2: Floats
    leftward_mps2: Floats
    # Angular velocities about the upward, forward and leftward axes. Zero without a gyroscope.
    yaw_dps: Floats
    roll_dps: Floats
    pitch_dps: Floats

    @property
    def channels(self) -> tuple[Floats, ...]:
        linear = (self.upward_mps2, self.forward_mps2, self.leftward_mps2)
        return (*linear, self.yaw_dps, self.roll_dps, self.pitch_dps)


def trunk_motion(stretch: Stretch) -> Trunk:
    """With a first guess at the forward axis, which a limp or a halting walk can lead astray."""
    rate_hz, up = stretch.rate_hz, stretch.up
    upward_mps2 = high_pass(stretch.vertical_mps2, _DRIFT_HZ, rate_hz)
    rising_mps = _in_step_band(decimated(np.cumsum(upward_mps2, dtype=float), rate_hz) / rate_hz)
    level_mps2 = stretch.acc - up * (stretch.vertical_mps2 + GRAVITY_MPS2)[:, None]
    return in_body_axes(stretch, upward_mps2, _forward_direction(decimated(level_mps2, rate_hz), rising_mps))


def in_body_axes(stretch: Stretch, upward_mps2: Floats, heading: Floats) -> Trunk:
    """`heading` points roughly forward, in the sensor's axes and at `FRAME_RATE_HZ`."""
    up, acc = stretch.up, stretch.acc
    every = round(stretch.rate_hz / FRAME_RATE_HZ)
    heading = np.repeat(heading.T.astype(up.dtype, order="C"), every, axis=1).T[: len(stretch)]
    forward = unit(heading - up * dot(heading, up)[:, None])
    left = cross(up, forward)
    if stretch.gyr is None or stretch.yaw_rate_dps is None:
        rates_dps = [np.zeros_like(upward_mps2)] * 3
    else:
        rates_dps = [stretch.yaw_rate_dps, dot(stretch.gyr, forward), dot(stretch.gyr, left)]
    return Trunk(stretch, forward, upward_mps2, dot(acc, forward), dot(acc, left), *rates_dps)


def decimated(values: Floats, rate_hz: float) -> Floats:
    """Running means at `FRAME_RATE_HZ`, the first of them on the first sample."""
    every = round(rate_hz / FRAME_RATE_HZ)
    # The ends are mirrored, so that each mean is centred on its sample.
    padding = [(0, 0)] * (values.ndim - 1) + [(every // 2, every - 1 - every // 2)]
    return block_means(np.pad(values.T, padding, "symmetric").T, every)


def sums_between(channels: Sequence[Floats], edges: Floats) -> list[Floats]:
    """Of each channel, from each fractional row to the next. Unlike samples, such sums do not alias."""
    edges = edges.clip(0, len(channels[0]) - 1)
    rows = np.ceil(edges).astype(np.intp)
    overshoot = rows - edges
    return [
        np.diff(np.cumsum(each, dtype=float).take(rows) - overshoot * each.take(rows)) for each in channels
    ]


def _in_step_band(values: Floats) -> Floats:
    return low_pass(high_pass(values, _STEP_BAND_HZ[0], FRAME_RATE_HZ), _STEP_BAND_HZ[1], FRAME_RATE_HZ)


def _forward_direction(level_mps2: Floats, rising_mps: Floats) -> Floats:
    """An inverted pendulum speeds up as it sinks, so forward is where acceleration and descent correlate."""
    level_mps2 = _in_step_band(level_mps2)

    def around(values: Floats, seconds: int) -> Floats:
        means: Floats = uniform_filter1d(values, seconds * FRAME_RATE_HZ, axis=0, mode="constant")
        return means

    level_power = around(dot(level_mps2, level_mps2), _FEW_STEPS_S) + _QUIET_MPS2**2
    rising_power = around(rising_mps**2, _FEW_STEPS_S) + _QUIET_MPS**2
    correlation = around(-level_mps2 * rising_mps[:, None], _FEW_STEPS_S)
    correlation /= np.sqrt(level_power * rising_power)[:, None]
    # Cubing the correlation lets clear walking outweigh other movement, however vigorous.
    return unit(around(correlation * dot(correlation, correlation)[:, None], _MOUNTING_S))
