"""Gives rows that were stamped on arrival, or to the second or minute, the sensor's even clock again."""

from collections.abc import Iterator
from itertools import chain

import numpy as np

from ambula.errors import InputError
from ambula.formats.tables.table import Defects
from ambula.formats.tables.timing.bursts import Bursts, find_bursts
from ambula.formats.tables.timing.envelope import fit_offsets_s, fit_period, roughness
from ambula.signals import Floats, Signal, concatenate

RECOVERED = "Rows in bursts or with a repeated time stamp, put back on the sensor's even clock"
SHARED = "Rows with a repeated time stamp, spread evenly up to the next"

_RESOLUTION_S = 1e-6
# With coarser stamps, too few are in view to show the rate.
_COARSEST_WITHOUT_RATE_S = 10.5
_MOST_STRETCH = 0.03


class Dejitterer:
    def __init__(self, name: str, rate_hz: float | None, are_events: bool, defects: Defects) -> None:
        self._name = name
        self._rate_hz = rate_hz
        self._are_events = are_events
        self._defects = defects
        self._done_s = -np.inf
        self._bursts: Bursts | None = None
        self.is_unsure = False

    def rising(self, chunks: Iterator[Signal]) -> Iterator[Signal]:
        """From rows in order, to strictly rising time."""
        held: list[Signal] = []
        # The time that the first held row was given, from which the clock goes on.
        anchor_s = None
        for chunk in chain(chunks, [None]):
            if chunk is None and not held:
                return
            rows = concatenate(held if chunk is None else [*held, chunk])
            if chunk is not None and not self._are_events and _has_few_stamps(rows):
                held = [rows]
                continue
            time_s, waiting = self._recovered(rows, anchor_s)
            cut = len(rows) if chunk is None else len(rows) - waiting
            if cut < len(rows) and cut < 2 * waiting:
                held = [rows]
                continue
            held, anchor_s = ([rows[cut:]], float(time_s[cut])) if cut < len(rows) else ([], None)
            self._defects[RECOVERED] += cut if waiting else 0
            yield Signal(self._after_the_last(time_s[:cut]), rows[:cut].columns)

    def _recovered(self, rows: Signal, anchor_s: float | None) -> tuple[Floats, int]:
        """The times, and how many of the last may still change with the rows that follow."""
        steps_s = np.diff(rows.time_s)
        if not len(steps_s) or steps_s.max() < 1.4 * steps_s.min():
            return rows.time_s, 0
        if not self._are_events:
            self._bursts = find_bursts(rows, expected=None if anchor_s is None else self._bursts)
        if self._bursts and (fit := self._fitted(rows, self._bursts, anchor_s)):
            return fit
        return self._spread(rows.time_s), 0

    def _fitted(self, rows: Signal, bursts: Bursts, anchor_s: float | None) -> tuple[Floats, int] | None:
        stamps_s = rows.time_s
        period_s, is_cut = fit_period(rows, bursts)
        is_coarse = bursts.interval_s > _COARSEST_WITHOUT_RATE_S
        if is_coarse or not period_s:
            if not self._rate_hz:
                raise InputError(
                    f"The time stamps in {self._name} are too few or too coarse to show the sample rate, "
                    "as when a spreadsheet has dropped their seconds. Give the sample rate with --rate HZ."
                )
            self.is_unsure |= bool(period_s and abs(period_s * self._rate_hz - 1) > _MOST_STRETCH)
            period_s = 1 / self._rate_hz
        window_rows = round(bursts.window_s / period_s)
        counted_s = np.arange(len(stamps_s)) * period_s
        residuals_s = stamps_s - counted_s
        if bursts.interval_s >= 1 and not (np.diff(stamps_s) % 1).any():
            # A stamp that is cut to the second lies before its rows, not after them.
            residuals_s += bursts.interval_s - period_s
        offsets_s = fit_offsets_s(residuals_s, is_cut, len(stamps_s) if is_coarse else window_rows, anchor_s)
        if not is_coarse and np.percentile(residuals_s - offsets_s, 90) > 0.8 * bursts.window_s:
            self.is_unsure = True
            return None
        is_nearly_even = (
            bursts.interval_s < 1.5 * period_s and (residuals_s - offsets_s).max() < 10 * period_s
        )
        if is_nearly_even and roughness(rows, counted_s + offsets_s) >= roughness(rows, stamps_s):
            # A sensor that software polls has no even clock, and its stamps are the best there is.
            return None
        is_stretched = (np.abs(np.diff(offsets_s)) > _MOST_STRETCH * period_s) & ~is_cut
        self.is_unsure |= bool(is_stretched.mean() > 0.2)
        return np.asarray(counted_s + offsets_s, float).round(6), window_rows

    def _spread(self, time_s: Floats) -> Floats:
        """For the odd shared stamp, and for events, which keep theirs to the microsecond."""
        starts = np.flatnonzero(np.diff(time_s, prepend=-np.inf))
        if len(starts) == len(time_s):
            return time_s
        counts = np.diff(starts, append=len(time_s))
        step_s = _RESOLUTION_S if self._are_events or len(starts) < 2 else usual_step_s(time_s[starts])
        steps_s = np.minimum(np.diff(time_s[starts], append=np.inf) / counts, step_s)
        self._defects[SHARED] += 0 if self._are_events else len(time_s) - len(starts)
        spread_s: Floats = time_s + (np.arange(len(time_s)) - np.repeat(starts, counts)) * np.repeat(
            steps_s, counts
        )
        return spread_s

    def _after_the_last(self, time_s: Floats) -> Floats:
        if time_s[0] <= self._done_s or not (time_s[1:] > time_s[:-1]).all():
            least_s = np.arange(1, len(time_s) + 1) * _RESOLUTION_S
            time_s = np.maximum.accumulate(np.maximum(time_s - least_s, self._done_s)) + least_s
        self._done_s = time_s[-1]
        return time_s


def usual_step_s(time_s: Floats) -> float:
    """The mean of the steps in which no sample was lost. NaN if there are none."""
    if len(time_s) < 2:
        return np.nan
    steps_s = np.diff(time_s)
    return float(steps_s[steps_s <= 1.55 * np.median(steps_s)].mean())


def _has_few_stamps(rows: Signal) -> bool:
    return len(rows) < 500_000 and int(np.count_nonzero(np.diff(rows.time_s))) < 5
