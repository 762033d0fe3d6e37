"""Contacts and strides as columns, which take a quarter of the memory of objects, and as objects in the end.

A table's time is that of the contact, or the stride's start. Its `foot` is 1 for left, -1 for right, and 0
where that is unknown. Strides also have `end_s` and `speed_mps`.
"""

import numpy as np

from ambula.analysis.measurements import FootEvent, Side, Stride
from ambula.signals import Floats, Signal

NO_EVENTS = Signal(np.empty(0), dict.fromkeys(("foot", "end_s", "speed_mps"), np.empty(0)))

_SIDES = np.array([None, "left", "right"], dtype=object)


def foot_events(table: Signal) -> list[FootEvent]:
    return list(map(FootEvent, table.time_s.tolist(), _sides(table)))


def contacts_and_strides(contacts: Signal, strides: Signal) -> tuple[list[FootEvent], list[Stride]]:
    """They share their float objects, as a week has half a million of each."""
    start_s, end_s, speed_mps = strides.time_s, strides.columns["end_s"], strides.columns["speed_mps"]
    moments_s = np.unique(np.concatenate([contacts.time_s, start_s, end_s]))
    shared_s = moments_s.astype(object)
    times, starts, ends = (
        shared_s[moments_s.searchsorted(each)] for each in (contacts.time_s, start_s, end_s)
    )
    measures = _or_none(speed_mps * (end_s - start_s)), _or_none(speed_mps)
    return (
        list(map(FootEvent, times, _sides(contacts))),
        list(map(Stride, starts, ends, _sides(strides), *measures)),
    )


def _sides(table: Signal) -> list[Side | None]:
    sides: list[Side | None] = _SIDES[table.columns["foot"].astype(int)].tolist()
    return sides


def _or_none(values: Floats) -> list[float | None]:
    objects = values.astype(object)
    objects[np.isnan(values)] = None
    return list(objects)
