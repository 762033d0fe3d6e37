"""The stimulus of a chip model: a signal that it can sample at any time."""

from collections.abc import Sequence

import numpy as np

from ambula.signals import Floats, Signal


class Feed:
    """A live signal runs on true time, and a replayed one on the chip's clock from its first sample.

    A table at the chip's rate therefore comes back row for row. It already holds a real sensor's noise and
    filtering, so the chip model adds none.
    """

    def __init__(self, signal: Signal, *, replay: bool) -> None:
        self.signal, self.replay = signal, replay
        self._start_s: float | None = None if replay else 0.0
        self._clock_rate = 1.0

    def begin(self, first_sample_s: float, clock_rate: float = 1.0) -> None:
        """A chip starts to deliver samples. `clock_rate` is its clock's speed over that of true time."""
        if self._start_s is None:
            self._start_s, self._clock_rate = first_sample_s, clock_rate

    def start_at(self, true_s: float) -> None:
        """Makes the signal start at that true time. Infinity means never."""
        self._start_s = true_s

    def at(self, true_s: Floats, columns: Sequence[str]) -> Floats:
        """One row for each time. Before the start and after the end, the signal holds still."""
        start_s = self._start_s if self._start_s is not None else np.inf
        time_s = np.round((true_s - start_s) * self._clock_rate, 7)
        signal = self.signal
        # Interpolation is quicker on a short stretch of a long signal.
        first, stop = signal.time_s.searchsorted((time_s.min(), time_s.max()))
        near = slice(max(first - 1, 0), stop + 1)
        values = np.empty((len(time_s), len(columns)))
        for place, name in enumerate(columns):
            values[:, place] = np.interp(time_s, signal.time_s[near], signal.columns[name][near])
        return values
