"""Zero-phase filters, for signals of any length. Time runs along the first axis."""

from functools import cache

import numpy as np
from scipy.signal import butter, sosfiltfilt

from ambula.signals import Floats


def low_pass(values: Floats, cutoff_hz: float, rate_hz: float, order: int = 2) -> Floats:
    """A Butterworth filter run both ways. The ends are mirrored, so they keep their local mean."""
    padding = min(len(values) - 1, round(2 * rate_hz / cutoff_hz))
    sections = _butterworth(order, cutoff_hz / rate_hz)
    filtered: Floats = sosfiltfilt(sections, values, axis=0, padtype="even", padlen=padding)
    return filtered.astype(np.result_type(values, np.float32), copy=False)


def high_pass(values: Floats, cutoff_hz: float, rate_hz: float, order: int = 2) -> Floats:
    return values - low_pass(values, cutoff_hz, rate_hz, order)


@cache
def _butterworth(order: int, cycles_per_sample: float) -> Floats:
    sections: Floats = butter(order, cycles_per_sample, fs=1, output="sos")
    return sections
