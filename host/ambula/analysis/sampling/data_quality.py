"""Gaps, lost samples, frozen readings, clipping and slow rates, found and worded alike for every sensor."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np

from ambula.analysis.sampling.resampling import true_runs
from ambula.errors import InputError
from ambula.signals import Floats, Signal
from ambula.words import count

# The last sample before it, and the first after.
Gap = tuple[float, float]

_FROZEN_S = 1.0
_LEAD_IN_ROWS = 5


@dataclass
class Losses:
    """Gathered window by window, and told once. Gaps of up to `max_gap_s` are bridged."""

    max_gap_s: float
    gaps_s: list[Gap] = field(default_factory=list)
    bridged: int = 0
    unusable: int = 0
    _last_s: Floats = field(default_factory=lambda: np.empty(0))

    def add_usable(self, time_s: Floats) -> None:
        """Give the time of every usable sample once, in order."""
        time_s = np.append(self._last_s, time_s)
        self.gaps_s += find_gaps(time_s, self.max_gap_s)
        self._last_s = time_s[-1:]

    def warnings(self) -> list[str]:
        texts = describe_gaps(self.gaps_s) + describe_bridged(self.bridged, self.max_gap_s)
        if self.unusable:
            texts.append(f"Left out as missing or out of range: {count(self.unusable, 'sample')}.")
        return texts


def find_gaps(time_s: Floats, longer_than_s: float) -> list[Gap]:
    before = np.flatnonzero(np.diff(time_s) > longer_than_s)
    return [(float(time_s[i]), float(time_s[i + 1])) for i in before]


def join_gaps(gaps_s: Iterable[Gap]) -> list[Gap]:
    """Those of several sensors, in order and without overlap."""
    joined: list[Gap] = []
    for start_s, end_s in sorted(gaps_s):
        if joined and start_s < joined[-1][1]:
            joined[-1] = (joined[-1][0], max(joined[-1][1], end_s))
        else:
            joined.append((start_s, end_s))
    return joined


def describe_gaps(gaps_s: list[Gap]) -> list[str]:
    """A warning that sums up the gaps, or none."""
    if not gaps_s:
        return []
    start_s, end_s = max(gaps_s, key=lambda gap: gap[1] - gap[0])
    longest = f"{end_s - start_s:.2f} s at {start_s:.1f} s"
    if len(gaps_s) == 1:
        return [f"The data has a gap of {longest}. Nothing is measured in it."]
    total_s = sum(end - start for start, end in gaps_s)
    return [
        f"The data has {len(gaps_s)} gaps, {total_s:.1f} s in all; the longest is {longest}. "
        "Nothing is measured in them."
    ]


def describe_bridged(samples: int, max_gap_s: float) -> list[str]:
    text = f"Gaps of up to {max_gap_s} s were bridged, for about {count(samples, 'lost sample')}."
    return [text] if samples else []


def describe_clipping(sensors: str, samples: int, harm: str) -> list[str]:
    return [f"The {sensors} clipped in {count(samples, 'sample')}, so {harm}"] if samples else []


def held_rows(signal: Signal, names: Sequence[str]) -> list[slice]:
    """The runs of a second or more in which none of these columns changes."""
    is_held = np.ones(max(len(signal) - 1, 0), dtype=bool)
    for name in names:
        is_held &= signal.columns[name][1:] == signal.columns[name][:-1]
    runs = true_runs(is_held)
    is_long = (np.diff(signal.time_s[runs])[:, 0] >= _FROZEN_S) & (np.diff(runs)[:, 0] > _LEAD_IN_ROWS)
    return [slice(first, last + 1) for first, last in runs[is_long].tolist()]


def frozen_rows(signal: Signal, names: Sequence[str], movement: float) -> list[slice]:
    """A coarse sensor at rest repeats itself too, but neither stops dead from `movement` nor jumps by it."""

    def is_abrupt(rows: slice) -> bool:
        edges = (
            slice(max(rows.start - _LEAD_IN_ROWS, 0), rows.start + 1),
            slice(rows.stop - 1, rows.stop + 1),
        )
        return any((np.ptp(signal[edge].stack(names), axis=0) > movement).any() for edge in edges)

    return list(filter(is_abrupt, held_rows(signal, names)))


def describe_frozen(sensor: str, first_s: float) -> str:
    return (
        f"The {sensor} freezes on one reading, first at {first_s:.1f} s, so what happens then is missed and "
        "the means may be wrong. Check the sensor and its wiring."
    )


def usual_rate_hz(time_s: Floats) -> float:
    """Phones deliver samples in bursts, so the mean of the usual intervals says more than their median."""
    intervals_s = np.sort(np.diff(time_s))
    usual_s = intervals_s[: max(int(0.9 * len(intervals_s)), 1)]
    return 1 / float(usual_s.mean()) if usual_s.any() else math.inf


def check_rate(rate_hz: float, lowest_hz: float, advised_hz: float, purpose: str) -> float:
    if rate_hz < lowest_hz:
        raise InputError(
            f"The sample rate of {rate_hz:.3g} Hz is too slow to {purpose}. "
            f"Record at {advised_hz:g} Hz or more, or check the unit of time."
        )
    return rate_hz
