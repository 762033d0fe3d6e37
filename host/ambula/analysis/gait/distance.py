"""How far a person had come at any moment, by their strides."""

from collections.abc import Sequence

import numpy as np

from ambula.analysis.gait.parameters import mean_of_known, stride_spans_s
from ambula.analysis.measurements import Stride
from ambula.signals import Floats


class Odometer:
    """Reads metres, or strides if the sensor gives no lengths. It stands still where there is no stride."""

    def __init__(self, strides: Sequence[Stride]) -> None:
        usual_mps = mean_of_known(stride.speed_mps for stride in strides)
        self.reads_metres = usual_mps is not None
        spans_s = np.column_stack(stride_spans_s(strides))
        if usual_mps is None:
            rates = 1 / np.diff(spans_s)[:, 0]
        else:
            rates = np.array([usual_mps if each.speed_mps is None else each.speed_mps for each in strides])
        self._edges_s = np.unique(spans_s)
        first, stop = np.searchsorted(self._edges_s, spans_s).T

        def under_way(values: Floats) -> Floats:
            size = len(self._edges_s)
            return np.cumsum(np.bincount(first, values, size) - np.bincount(stop, values, size))[:-1]

        # The strides of the two legs overlap, so each moment gets their mean.
        mean_rates = under_way(rates) / np.maximum(under_way(np.ones(len(rates))), 1)
        self._readings = np.append(0.0, np.cumsum(mean_rates * np.diff(self._edges_s)))

    def between(self, start_s: float, end_s: float) -> float:
        first, last = np.interp((start_s, end_s), self._edges_s, self._readings)
        return float(last - first)
