"""A track of any length in overlapping windows, so that memory stays flat and time grows linearly."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from ambula.errors import InputError
from ambula.signals import Floats, Mask, Signal, Track, concatenate

_Step = TypeVar("_Step")

# Two windows may time one step a little differently, but two steps are never closer than this.
SHORTEST_STEP_S = 0.22


@dataclass(frozen=True)
class Window:
    """Samples from a margin before `start_s` to a margin after `end_s`. Every moment has one owner."""

    signal: Signal
    start_s: float
    end_s: float

    def owns(self, time_s: float) -> bool:
        return self.start_s <= time_s < self.end_s

    def owned_rows(self, time_s: Floats) -> slice:
        return slice(*np.searchsorted(time_s, (self.start_s, self.end_s)).tolist())

    def new_from_s(self, last_s: float, seam_s: float) -> float:
        """From when an event is new, after one at `last_s`, if two windows time it alike within `seam_s`."""
        return max(self.start_s - seam_s, last_s + seam_s)

    def is_new(self, steps_s: Floats | float, last_s: float) -> Mask:
        """Which steps to keep, after one at `last_s`. Unlike `owns`, it keeps a step on the border once."""
        return np.logical_and(steps_s >= self.new_from_s(last_s, SHORTEST_STEP_S), steps_s < self.end_s)

    @property
    def is_whole_track(self) -> bool:
        return self.start_s == -math.inf and self.end_s == math.inf

    @property
    def core(self) -> Signal:
        """The samples that belong to this window alone. There is at least one."""
        return self.signal.between(self.start_s, self.end_s)


def windows(
    track: Track, length_s: float = 1200.0, margin_s: float = 60.0, may_be_empty: bool = False
) -> Iterator[Window]:
    """A track shorter than `length_s` and one margin comes as a single window."""
    held: list[Signal] = []
    start_s, end_s = -math.inf, math.nan
    for chunk in track.chunks():
        if not len(chunk):
            continue
        if not held:
            end_s = float(chunk.time_s[0]) + length_s
        held.append(chunk)
        while chunk.time_s[-1] >= end_s + margin_s:
            signal = concatenate(held)
            yield Window(signal.between(-math.inf, end_s + margin_s), start_s, end_s)
            held = [signal.between(end_s - margin_s, math.inf)]
            # Counting from the next sample steps over a gap of any length.
            start_s, end_s = end_s, float(signal.between(end_s, math.inf).time_s[0]) + length_s
    if held:
        yield Window(concatenate(held), start_s, math.inf)
    elif not may_be_empty:
        raise InputError(f"There are no {track.name} samples. Check the sensor and record again.")


def extend_walks(
    walks: list[list[_Step]], found: Iterable[list[_Step]], window: Window, time_of: Callable[[_Step], float]
) -> None:
    """Add the new steps of the walks `found` in a window. A walk that crosses the border stays one walk."""
    last_s = time_of(walks[-1][-1]) if walks else -math.inf
    for walk in found:
        steps_s = np.array([time_of(step) for step in walk])
        new = [walk[number] for number in np.flatnonzero(window.is_new(steps_s, last_s))]
        if (np.abs(steps_s - last_s) < SHORTEST_STEP_S).any():
            walks[-1] += new
        elif new:
            walks.append(new)
