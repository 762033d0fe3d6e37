"""Sums and searches within many stretches of samples at once, without a loop over them."""

import numpy as np

from ambula.analysis.sampling.resampling import true_runs
from ambula.signals import Floats, Indices, Mask


def overlaps_any(start_s: Floats, end_s: Floats, firsts_s: Floats, lasts_s: Floats) -> Mask:
    """Which spans share time with any of the others, whose starts and whose ends are each in order."""
    shares: Mask = np.searchsorted(firsts_s, end_s) > np.searchsorted(lasts_s, start_s, "right")
    return shares


class Spans:
    """From each `first` sample to its `last`, both included. A span that would be empty holds `first`.

    The methods take the spans' values laid end to end, as `values[spans.samples]` gives them.
    """

    def __init__(self, first: Indices, last: Indices) -> None:
        self.first, self.last = first, np.maximum(first, last)
        self._counts = self.last - first + 1
        self._starts = np.cumsum(self._counts) - self._counts
        self.samples: Indices = np.arange(self._counts.sum()) + np.repeat(first - self._starts, self._counts)

    @classmethod
    def where(cls, mask: Mask) -> "Spans":
        """The runs of True."""
        first, stop = true_runs(mask).T
        return cls(first, stop - 1)

    def spread(self, each: Floats | Indices) -> Floats:
        """One value a span, repeated for each of its samples."""
        return np.asarray(np.repeat(each, self._counts, axis=0))

    def sum(self, values: Floats) -> Floats:
        sums: Floats = np.add.reduceat(values, self._starts)
        return sums

    def mean(self, values: Floats) -> Floats:
        return (self.sum(values).T / self._counts).T

    def max(self, values: Floats) -> Floats:
        peaks: Floats = np.maximum.reduceat(values, self._starts)
        return peaks

    def min(self, values: Floats) -> Floats:
        return -self.max(-values)

    def running_sum(self, values: Floats) -> Floats:
        """Starts afresh in each span."""
        total = np.cumsum(values, axis=0)
        running: Floats = total - self.spread(total[self._starts] - values[self._starts])
        return running

    def first_where(self, mask: Mask) -> Indices:
        """The span's last sample where there is none."""
        found = np.minimum.reduceat(np.where(mask, self.samples, np.iinfo(np.intp).max), self._starts)
        first: Indices = np.minimum(found, self.last)
        return first

    def last_where(self, mask: Mask) -> Indices:
        """The span's first sample where there is none."""
        last: Indices = np.maximum(np.maximum.reduceat(self.samples * mask, self._starts), self.first)
        return last

    def first_reaching(self, values: Floats, share_of_peak: float = 1.0) -> Indices:
        return self.first_where(values >= self.spread(share_of_peak * self.max(values)))
