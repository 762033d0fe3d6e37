"""How alike the trunk's accelerations are from step to step: regularity and the harmonic ratio."""

import numpy as np

from ambula.analysis.sensors.lower_back.trunk import Trunk, sums_between
from ambula.signals import Floats

_PARTS = 64
_HARMONICS = 20


def measure_regularity(trunk: Trunk, start_s: Floats, end_s: Floats) -> dict[str, Floats]:
    """A value of each measure for each stride. The regularities look one more stride ahead."""
    first, last = ((time_s - trunk.stretch.time_s[0]) * trunk.stretch.rate_hz for time_s in (start_s, end_s))
    edges = np.linspace(first, last, _PARTS + 1, axis=1)
    upward, forward, leftward = sums_between(trunk.channels[:3], edges)
    (next_stride,) = sums_between([trunk.upward_mps2], edges + (last - first)[:, None])
    next_step = np.hstack([upward[:, _PARTS // 2 :], next_stride[:, : _PARTS // 2]])
    return {
        "step_regularity": _correlation(upward, next_step),
        "stride_regularity": _correlation(upward, next_stride),
        "harmonic_ratio_vertical": _even_over_odd(upward),
        "harmonic_ratio_forward": _even_over_odd(forward),
        # The body sways once a stride, so here the odd harmonics are the symmetric ones.
        "harmonic_ratio_sideways": 1 / _even_over_odd(leftward),
    }


def _correlation(first: Floats, second: Floats) -> Floats:
    first, second = (each - each.mean(axis=1, keepdims=True) for each in (first, second))
    products = [np.einsum("ij,ij->i", *pair) for pair in ((first, second), (first, first), (second, second))]
    return _ratio(products[0], np.sqrt(products[1] * products[2]))


def _even_over_odd(strides: Floats) -> Floats:
    harmonics = np.arange(1, _HARMONICS + 1)
    # Summing over a part damps the higher harmonics, by a known factor.
    amplitudes = np.abs(np.fft.rfft(strides)[:, harmonics]) / np.sinc(harmonics / _PARTS)
    return _ratio(amplitudes[:, 1::2].sum(axis=1), amplitudes[:, ::2].sum(axis=1))


def _ratio(above: Floats, below: Floats) -> Floats:
    """NaN for a signal that is flat."""
    return above / np.where(below > 0, below, np.nan)
