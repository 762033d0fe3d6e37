"""From a clock's readings to seconds, through the wraps of its counter."""

import numpy as np

from ambula.formats.tables import dates
from ambula.formats.tables.cells import Columns
from ambula.formats.tables.clock import Clock
from ambula.signals import Floats

_WRAPS = sorted({2.0**bits for bits in range(8, 49)} | {10.0**digits for digits in range(2, 13)})
_MAX_GAP_AT_FIRST_WRAP_S = 5.0


class Stopwatch:
    """Seconds since the first row, for one block after another."""

    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self._wraps_at = clock.wraps_at
        self._last = clock.first
        self._wrapped = 0.0
        self._rows = 0

    def seconds(self, columns: Columns) -> Floats:
        if self._clock.column is None:
            count = len(next(iter(columns.values())))
            self._rows += count
            return np.arange(self._rows - count, self._rows, dtype=float) * self._clock.tick_s
        ticks = columns[self._clock.column]
        known = np.abs(ticks) < 1e20
        ticks = np.where(known, ticks, np.nan)
        if known.any():
            ticks[known] = self._unwrapped(ticks[known])
        return (ticks - self._clock.first) * self._clock.tick_s

    def _unwrapped(self, ticks: Floats) -> Floats:
        steps = np.diff(ticks, prepend=self._last)
        self._last = ticks[-1]
        for index in np.flatnonzero(steps < 0)[:100] if self._wraps_at is None else ():
            self._wraps_at = self._wraps_at or self._wrap_between(ticks[index] - steps[index], ticks[index])
        if self._wraps_at is None:
            return ticks
        # A small step back is a late row, not nearly a whole turn of the counter.
        turns = -np.floor(steps / self._wraps_at + 1 / 8)
        wrapped: Floats = self._wrapped + np.cumsum(turns) * self._wraps_at
        self._wrapped = wrapped[-1]
        return ticks + wrapped

    def _wrap_between(self, before: float, after: float) -> float | None:
        in_seconds = [60.0, 3600.0, dates.DAY_S, 2**16 / 1e3, 2**32 / 1e6] if self._clock.tick_s == 1 else []
        for size in _WRAPS + in_seconds:
            step = after + size - before
            if before < size and 0 < step <= min(size / 8, _MAX_GAP_AT_FIRST_WRAP_S / self._clock.tick_s):
                return size
        return None
