"""Columns of one table on one clock, streamed."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ambula.formats.tables.table import Defects, Remarks, Table
from ambula.formats.tables.timing.clock import Clock
from ambula.formats.tables.timing.dejitter import Dejitterer, usual_step_s
from ambula.formats.tables.timing.order import Sorter
from ambula.formats.tables.timing.unwrap import Unwrapper
from ambula.signals import Doubt, Floats, Progress, Signal

# No sensor reads this much in any unit; larger numbers are damage, and would overflow when squared.
_LARGEST = 1e15
_WIDEST_ZONES_S = 14 * 3600

UNTIMED = "Rows left out for want of a time"
CLOCK_CHANGES = "Changes of the local clock, as for summer time, allowed for"
INCOMPLETE = "Rows left out for missing values"


@dataclass(frozen=True)
class Series:
    table: Table
    clock: Clock
    # For each name: its column in the table, and the size of that column's unit.
    columns: dict[str, tuple[int, float]]
    # Rows without these are left out. Elsewhere an empty cell stays, as NaN.
    required: tuple[str, ...] = ()
    are_events: bool = False
    # Other sensors have rows of their own in the table, so empty rows are no defect.
    is_interleaved: bool = False
    # As the user or the file states it, for stamps too coarse to show it.
    rate_hz: float | None = None

    @cached_property
    def step_s(self) -> float:
        """From one sample to the next. NaN if there is only one."""
        first = next(self.chunks(self.clock.zero_s, Remarks()), None)
        return usual_step_s(first.time_s) if first else np.nan

    def chunks(self, zero_s: float, remarks: Remarks, progress: Progress | None = None) -> Iterator[Signal]:
        """Time counts from the clock reading `zero_s`. Remarks are made once the end is reached."""
        name, defects, offset_s = self.table.name, Defects(), self.clock.zero_s - zero_s
        unwrapper, sorter = Unwrapper(self.clock), Sorter(name, self.are_events, defects)
        dejitterer = Dejitterer(name, self.rate_hz, self.are_events, defects)
        yield from dejitterer.rising(sorter.in_order(self._rows(unwrapper, offset_s, defects, progress)))

        defects[CLOCK_CHANGES] = len(unwrapper.changes_s)
        remarks.count(defects, name)
        # A sensor's tables all see the same changes.
        remarks.clock_changes_s = [(at_s + offset_s, change_s) for at_s, change_s in unwrapper.changes_s]
        if self.clock.calendar:
            # As after a journey. A clock that is days out was reset, and says nothing about the calendar.
            remarks.clock_changes_s += [jump for jump in sorter.jumps_s if abs(jump[1]) < _WIDEST_ZONES_S]
        if dejitterer.is_unsure:
            text = (
                f"The time stamps in {name} fit no even clock, as when samples are lost at unknown places or "
                "the rate changes. Step times and speed may be wrong."
            )
            remarks.doubts.append(Doubt("timing", text))

    def _rows(
        self, unwrapper: Unwrapper, offset_s: float, defects: Defects, progress: Progress | None
    ) -> Iterator[Signal]:
        wanted = {index for index, _ in self.columns.values()} | unwrapper.columns
        for cells in self.table.read(wanted, defects, progress):
            values = {name: _scaled(cells[index], size) for name, (index, size) in self.columns.items()}
            rows = Signal(np.round(unwrapper.seconds(cells) + offset_s, 6), values)
            keep = np.isfinite(rows.time_s)
            if not keep.all():
                # A row of empty cells, as spreadsheets leave, is no loss.
                defects[UNTIMED] += int((~keep & np.isfinite(rows.stack(values)).any(axis=1)).sum())
            timed = np.count_nonzero(keep)
            for name in self.required:
                keep &= np.isfinite(values[name])
            if not self.is_interleaved:
                defects[INCOMPLETE] += int(timed - np.count_nonzero(keep))
            yield rows if keep.all() else rows[keep]


def _scaled(values: Floats, size: float) -> Floats:
    if len(values) and not -_LARGEST < values.min() <= values.max() < _LARGEST:
        values = np.where(np.abs(values) < _LARGEST, values, np.nan)
    return values if size == 1 else values * size
