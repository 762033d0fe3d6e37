"""Columns of one table on one clock, streamed; and several such brought onto one time axis."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ambula.formats.tables.clock import Clock, typical_step
from ambula.formats.tables.members import Flaws
from ambula.formats.tables.order import Sorter
from ambula.formats.tables.stopwatch import Stopwatch
from ambula.formats.tables.table import Table
from ambula.signals import Floats, Progress, Signal, concatenate

# No sensor reads this much in any unit; larger numbers are damage, and would overflow when squared.
_LARGEST = 1e15
_MIN_BRIDGE_S = 0.1

UNTIMED = "Rows left out for want of a time"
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
    # Other sensors have rows of their own in the table, so empty rows are no flaw.
    is_interleaved: bool = False

    @property
    def step_s(self) -> float:
        if self.clock.column is None:
            return self.clock.tick_s
        ticks = self.table.head[self.clock.column]
        if self.required:
            ticks = ticks[np.isfinite(self.table.head[self.columns[self.required[0]][0]])]
        return typical_step(ticks) * self.clock.tick_s

    def chunks(
        self, zero_s: float, warnings: list[str], progress: Progress | None = None
    ) -> Iterator[Signal]:
        """Time counts from the clock reading `zero_s`. Flaws are warned of once the end is reached."""
        flaws = Flaws()
        spread_s = 0.0 if self.are_events else float(np.nan_to_num(self.step_s))
        sorter = Sorter(self.table.name, spread_s, flaws)
        yield from sorter.rising(self._rows(self.clock.zero_s - zero_s, flaws, progress))
        for flaw, count in flaws.items():
            if count and (warning := f"{flaw}: {count:,} in {self.table.name}.") not in warnings:
                warnings.append(warning)

    def _rows(self, offset_s: float, flaws: Flaws, progress: Progress | None) -> Iterator[Signal]:
        wanted = {index for index, _ in self.columns.values()}
        if self.clock.column is not None:
            wanted.add(self.clock.column)
        stopwatch = Stopwatch(self.clock)
        for cells in self.table.read(wanted, flaws, progress):
            values = {name: _scaled(cells[index], size) for name, (index, size) in self.columns.items()}
            rows = Signal(np.round(stopwatch.seconds(cells) + offset_s, 6), values)
            keep = np.isfinite(rows.time_s)
            if not keep.all():
                # A row of empty cells, as spreadsheets leave, is no loss.
                flaws[UNTIMED] += int((~keep & np.isfinite(rows.stack(values)).any(axis=1)).sum())
            timed = np.count_nonzero(keep)
            for name in self.required:
                keep &= np.isfinite(values[name])
            if not self.is_interleaved:
                flaws[INCOMPLETE] += int(timed - np.count_nonzero(keep))
            yield rows if keep.all() else rows[keep]


def _scaled(values: Floats, size: float) -> Floats:
    if len(values) and not -_LARGEST < values.min() <= values.max() < _LARGEST:
        values = np.where(np.abs(values) < _LARGEST, values, np.nan)
    return values if size == 1 else values * size


def joined(
    main: Iterator[Signal], other: Iterator[Signal], names: list[str], step_s: float
) -> Iterator[Signal]:
    """`main`, with the columns of `other` interpolated at its times."""
    held = Signal(np.empty(0), dict.fromkeys(names, np.empty(0)))
    for chunk in main:
        while (not len(held) or held.time_s[-1] < chunk.time_s[-1]) and (more := next(other, None)):
            needed = max(int(np.searchsorted(held.time_s, chunk.time_s[0])) - 1, 0)
            held = concatenate([held[needed:], more])
        yield Signal(chunk.time_s, chunk.columns | bridged(chunk.time_s, held, step_s))
    # Its flaws are only reported at its end.
    for _ in other:
        pass


def bridged(time_s: Floats, known: Signal, step_s: float) -> dict[str, Floats]:
    """Values at `time_s`, and NaN where that would mean inventing more than a few samples."""
    if not len(known):
        return {name: np.full(len(time_s), np.nan) for name in known.columns}
    bridge_s = max(_MIN_BRIDGE_S, 3 * step_s)
    # For one bridge beyond either end, the nearest value is held.
    edges_s = np.concatenate([[known.time_s[0] - bridge_s], known.time_s, [known.time_s[-1] + bridge_s]])
    after = np.clip(np.searchsorted(edges_s, time_s), 1, len(edges_s) - 1)
    since_s, until_s = time_s - edges_s[after - 1], edges_s[after] - time_s
    near = (since_s + until_s <= 1.001 * bridge_s) | (np.minimum(since_s, until_s) <= step_s)
    near &= (since_s >= 0) & (until_s >= 0)
    return {
        name: np.where(near, np.interp(time_s, known.time_s, values), np.nan)
        for name, values in known.columns.items()
    }
