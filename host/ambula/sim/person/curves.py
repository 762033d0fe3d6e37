"""Smooth curves in time."""

import numpy as np
from scipy.interpolate import PchipInterpolator
from scipy.ndimage import gaussian_filter1d

from ambula.signals import Floats


def ramp(time_s: Floats, start_s: float | Floats, end_s: float | Floats) -> Floats:
    """0 until the start, 1 from the end, and straight between."""
    return np.clip((time_s - start_s) / (end_s - start_s), 0, 1)


def ease(share: Floats) -> Floats:
    """From 0 to 1 with the least jerk, as people move from rest to rest."""
    return share**3 * (10 - 15 * share + 6 * share**2)


def through(time_s: Floats, *knots: tuple[Floats, Floats | float]) -> Floats:
    """A curve through sets of (times, values) that never overshoots them, and is level beyond the ends."""
    times = np.concatenate([at_s for at_s, _ in knots])
    values = np.concatenate([np.broadcast_to(value, at_s.shape) for at_s, value in knots])
    times, first = np.unique(times, return_index=True)
    if len(times) < 2:
        return np.zeros_like(time_s)
    return np.asarray(PchipInterpolator(times, values[first])(np.clip(time_s, times[0], times[-1])))


def blur(time_s: Floats, values: Floats, sigma_s: float) -> Floats:
    return np.asarray(gaussian_filter1d(values, sigma_s / (time_s[1] - time_s[0]), axis=0, mode="nearest"))
