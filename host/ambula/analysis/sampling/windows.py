"""A track of any length in overlapping windows, so that memory stays flat and time grows linearly."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from ambula.errors import InputError
from ambula.signals import Signal, Track, concatenate


@dataclass(frozen=True)
class Window:
    """Samples from a margin before `start_s` to a margin after `end_s`. Every moment has one owner."""

    signal: Signal
    start_s: float
    end_s: float

    def owns(self, time_s: float) -> bool:
        return self.start_s <= time_s < self.end_s

    @property
    def core(self) -> Signal:
        """The samples that belong to this window alone. There is at least one."""
        return self.signal.between(self.start_s, self.end_s)


def windows(track: Track, length_s: float = 1200.0, margin_s: float = 60.0) -> Iterator[Window]:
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
    if not held:
        raise InputError(f"There are no {track.name} samples. Check the sensor and record again.")
    yield Window(concatenate(held), start_s, math.inf)
