"""Contacts and strides as columns, which take a quarter of the memory of objects, and as objects in the end.

A table's time is that of the contact, or the stride's start. Its `foot` is 1 for left, -1 for right, and 0
where that is unknown. Strides also have `end_s` and `speed_mps`.
"""

import math

import numpy as np

from ambula.analysis.measurements import FootEvent, Side, Stride
from ambula.signals import Floats, Signal

STRIDE_COLUMNS = ("foot", "end_s", "speed_mps")
NO_EVENTS = Signal(np.empty(0), dict.fromkeys(STRIDE_COLUMNS, np.empty(0)))

_ROWS_AT_ONCE = 10_000
_SIDES = np.array([None, "left", "right"], dtype=object)


def foot_events(table: Signal) -> list[FootEvent]:
    return list(map(FootEvent, table.time_s.tolist(), _sides(table)))


def stride_objects(strides: Signal, contacts: list[FootEvent]) -> list[Stride]:
    """A stride shares the floats of its times with its contacts, as a week has half a million of each."""
    contacts_s = np.array([contact.time_s for contact in contacts])

    def shared(times_s: Floats) -> list[float]:
        rows = contacts_s.searchsorted(times_s).clip(max=len(contacts) - 1)
        pairs = zip(times_s.tolist(), [contacts[row].time_s for row in rows.tolist()], strict=True)
        return [contact_s if contact_s == time_s else time_s for time_s, contact_s in pairs]

    objects: list[Stride] = []
    for first in range(0, len(strides), _ROWS_AT_ONCE):
        part = strides[first : first + _ROWS_AT_ONCE]
        start_s, end_s, speed_mps = part.time_s, part.columns["end_s"], part.columns["speed_mps"]
        measures = _or_none(speed_mps * (end_s - start_s)), _or_none(speed_mps)
        objects += map(Stride, shared(start_s), shared(end_s), _sides(part), *measures)
    return objects


def _sides(table: Signal) -> list[Side | None]:
    sides: list[Side | None] = _SIDES[table.columns["foot"].astype(int)].tolist()
    return sides


def _or_none(values: Floats) -> list[float | None]:
    return [None if math.isnan(value) else value for value in values.tolist()]
