"""A real IMU recording, changed into what another sensor or mounting would have given."""

from collections.abc import Callable

import numpy as np
from scipy.spatial.transform import Rotation

from ambula.analysis.imu.filters import low_pass
from ambula.placements import ACC, GYR
from ambula.signals import Signal


def remounted(signal: Signal) -> Signal:
    turn = Rotation.from_euler("xyz", (130, -50, 75), degrees=True)
    values = np.hstack([turn.apply(signal.stack(names)) for names in (ACC, GYR)])
    return Signal(signal.time_s, dict(zip(ACC + GYR, values.T, strict=True)))


def resampled(signal: Signal, rate_hz: float, jitter: float = 0.0) -> Signal:
    """`jitter` is the furthest that a sample is taken from its place, in periods."""
    ticks = np.arange(int(signal.time_s[-1] * rate_hz), dtype=float)
    ticks[1:] += np.random.default_rng(0).uniform(-jitter, jitter, len(ticks) - 1)
    time_s, columns = ticks / rate_hz, {}
    for name, values in signal.columns.items():
        if rate_hz < signal.rate_hz:
            values = low_pass(values, 0.4 * rate_hz, signal.rate_hz)
        columns[name] = np.interp(time_s, signal.time_s, values)
    return Signal(time_s, columns)


def uncalibrated(signal: Signal) -> Signal:
    """With the offsets, gain errors and noise of a cheap sensor."""
    random = np.random.default_rng(0)
    offsets, gains = (0.4, -0.3, 0.6, 4, -3, 5), (1.02, 0.98, 1.01) * 2
    noises = (0.04,) * 3 + (0.1,) * 3
    return Signal(
        signal.time_s,
        {
            name: gain * signal.columns[name] + random.normal(offset, noise, len(signal))
            for name, offset, gain, noise in zip(ACC + GYR, offsets, gains, noises, strict=True)
        },
    )


def without_gyroscope(signal: Signal) -> Signal:
    return Signal(signal.time_s, {name: signal.columns[name] for name in ACC})


VARIANTS: dict[str, Callable[[Signal], Signal]] = {
    "Mounted askew": remounted,
    "25 Hz, uneven": lambda signal: resampled(signal, 25, jitter=0.3),
    "Uncalibrated": uncalibrated,
    "No gyroscope": without_gyroscope,
}
