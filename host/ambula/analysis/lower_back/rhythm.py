"""The step time around each moment, from the way the trunk's motion repeats itself."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.fft import irfft, rfft

from ambula.analysis.lower_back.trunk import SLOW_RATE_HZ, Trunk, slow_velocity_mps
from ambula.signals import Floats, Indices

SHORTEST_STEP_S = 0.25
LONGEST_STEP_S = 2.5

_FRAME_S = 12
# The slowest stride lasts 5 s.
_DRIFT_HZ = 0.2


@dataclass(frozen=True)
class Rhythm:
    step_s: Floats
    # From 0 for no repetition to about 0.8 for steady walking.
    regularity: Floats


def find_rhythm(trunk: Trunk, samples: Indices) -> Rhythm:
    """After a stride every velocity repeats, and after half of it the sideways one is reversed.

    That holds in a limp too, where one step is nothing like the next.
    """
    rate_hz, size = trunk.stretch.rate_hz, _FRAME_S * SLOW_RATE_HZ
    axes = (trunk.upward_mps2, trunk.forward_mps2, trunk.leftward_mps2)
    velocities = np.stack([slow_velocity_mps(acc_mps2, _DRIFT_HZ, rate_hz) for acc_mps2 in axes])
    padded = np.pad(velocities, ((0, 0), (size // 2, size // 2 + SLOW_RATE_HZ))).astype(np.float32)
    seconds, frame_of = np.unique(np.round(samples / rate_hz).astype(int), return_inverse=True)
    frames = sliding_window_view(padded, size, axis=1)[:, seconds * SLOW_RATE_HZ]
    frames = frames * np.sqrt(np.hanning(size), dtype=np.float32)

    lags = np.arange(round(2 * SHORTEST_STEP_S * SLOW_RATE_HZ), round(2 * LONGEST_STEP_S * SLOW_RATE_HZ))
    spectra = rfft(frames, size + lags[-1] + 1)
    likeness = irfft(spectra.real**2 + spectra.imag**2)
    likeness /= likeness[..., :1] + 1e-9
    after_a_step = (likeness[2][:, lags // 2] + likeness[2][:, (lags + 1) // 2]) / 2
    scores = (likeness[..., lags].sum(axis=0) - after_a_step).astype(float) / 4
    return Rhythm(lags[scores.argmax(axis=1)][frame_of] / (2 * SLOW_RATE_HZ), scores.max(axis=1)[frame_of])
