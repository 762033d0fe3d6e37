"""Puts rows in order of time: late rows are sorted in, and repeats and stray stamps dropped."""

from collections.abc import Iterable, Iterator

import numpy as np

from ambula.errors import InputError
from ambula.formats.tables.table import Defects
from ambula.signals import Floats, Mask, Signal, concatenate

# A row may come this many rows late and still be put in its place.
REACH_ROWS = 2000
MAX_HELD_ROWS = 1_000_000
# A step back of more than this is a wrong stamp or a clock that was set back.
_JUMP_S = 2.0
# So is a step forward of this much, as when a clock that began in 1970 is set.
_YEAR_S = 365 * 86_400
# Longer than any pause within a bout, so that no stride spans a restart.
_RESTART_GAP_S = 5.0
_MAX_RESTARTS = 100

STRAY = "Rows left out because their time is far from their neighbours'"
LATE = "Rows out of order, sorted by time"
REPEATED = "Repeated rows left out"
RESTARTED = f"Times that the clock jumped, each replaced by a gap of {_RESTART_GAP_S:g} s"


class Sorter:
    def __init__(self, name: str, are_events: bool, defects: Defects) -> None:
        self._name = name
        self._are_events = are_events
        self._defects = defects
        self._shift_s = 0.0
        self._done_s = -np.inf
        self._has_coarse_stamps = False
        # When the clock jumped, and by how much more than the gap that took its place.
        self.jumps_s: list[tuple[float, float]] = []

    def in_order(self, chunks: Iterable[Signal]) -> Iterator[Signal]:
        """Rows that share a stamp stay in one chunk."""
        held: list[Signal] = []
        for chunk in chunks:
            rows = concatenate([*held, Signal(chunk.time_s + self._shift_s, chunk.columns)])
            if self._needs_more(rows):
                held = [rows]
                continue
            rows = self._sorted(rows)
            cut = int(np.searchsorted(rows.time_s, rows.time_s[max(len(rows) - REACH_ROWS, 0)]))
            if len(rows) - cut > MAX_HELD_ROWS:
                raise InputError(
                    f"The time in {self._name} stands still. Leave it out of --columns and give --rate."
                )
            held = [rows[cut:]]
            if cut:
                self._done_s = rows.time_s[cut - 1]
                yield rows[:cut]
        if held and len(held[0]) and len(rows := self._sorted(held[0])):
            yield rows

    def _needs_more(self, rows: Signal) -> bool:
        """What a jump means shows only in the rows after it, and rows that run backward sort only whole."""
        steps = np.diff(rows.time_s[-REACH_ROWS:])
        runs_backward = np.count_nonzero(steps < 0) > 3 * np.count_nonzero(steps > 0)
        if len(rows) > MAX_HELD_ROWS:
            if runs_backward:
                raise self._disorder()
            return False
        return bool(len(rows) < 3 * REACH_ROWS or runs_backward or _are_jumps(steps).any())

    def _sorted(self, rows: Signal) -> Signal:
        first_s, last_s = rows.time_s[[0, -1]]
        if (
            (rows.time_s[1:] > rows.time_s[:-1]).all()
            and first_s > self._done_s
            and last_s - first_s < _YEAR_S
        ):
            return rows
        rows = self._after_restarts(self._without_strays(rows))
        self._defects[LATE] += int(np.count_nonzero(np.diff(rows.time_s) < 0))
        rows = rows[np.argsort(rows.time_s, kind="stable")]
        too_late = int(np.searchsorted(rows.time_s, self._done_s, "right"))
        if too_late == len(rows):
            raise self._disorder()
        self._defects[STRAY] += too_late
        rows = rows[too_late:]

        shared = np.diff(rows.time_s) == 0
        repeated = shared.copy()
        for values in rows.columns.values():
            repeated &= (values[1:] == values[:-1]) | (np.isnan(values[1:]) & np.isnan(values[:-1]))
        # Under a stamp that many samples share, a sensor at rest may well read the same twice.
        if not self._are_events and np.count_nonzero(shared & ~repeated) > len(rows) / 20:
            self._has_coarse_stamps = True
        if self._has_coarse_stamps:
            return rows
        self._defects[REPEATED] += int(repeated.sum())
        return rows[np.concatenate([[True], ~repeated])]

    def _without_strays(self, rows: Signal) -> Signal:
        steps = np.diff(rows.time_s)
        if len(steps) < 2:
            return rows
        far = np.abs(steps) > _JUMP_S
        stray = far[:-1] & far[1:] & (np.abs(steps[:-1] + steps[1:]) < _JUMP_S)
        ends = _are_jumps(steps[[0, -1]])
        stray = np.concatenate([[ends[0] and not stray[0]], stray, [ends[1] and not stray[-1]]])
        self._defects[STRAY] += int(stray.sum())
        return rows[~stray]

    def _after_restarts(self, rows: Signal) -> Signal:
        steps = np.diff(rows.time_s)
        jumps = np.flatnonzero(_are_jumps(steps))
        if len(jumps) > _MAX_RESTARTS:
            raise self._disorder()
        time_s = rows.time_s.copy()
        for jump in jumps.tolist():
            # Rows that were only misplaced have a jump forward of the same size nearby.
            nearby = steps[max(jump - REACH_ROWS, 0) : jump + REACH_ROWS]
            if (np.abs(nearby + steps[jump]) < abs(steps[jump]) / 2).any() or _was_sent_before(
                rows, jump + 1
            ):
                continue
            shift_s = _RESTART_GAP_S - steps[jump]
            time_s[jump + 1 :] = np.round(time_s[jump + 1 :] + shift_s, 6)
            self._shift_s += shift_s
            self.jumps_s.append((float(time_s[jump + 1]), -float(shift_s)))
            self._defects[RESTARTED] += 1
        return Signal(time_s, rows.columns)

    def _disorder(self) -> InputError:
        return InputError(f"The rows of {self._name} are not in order of time. Sort them, oldest first.")


def _are_jumps(steps_s: Floats) -> Mask:
    return (steps_s < -_JUMP_S) | (steps_s > _YEAR_S)


def _was_sent_before(rows: Signal, index: int) -> bool:
    same = rows.time_s[:index] == rows.time_s[index]
    for values in rows.columns.values():
        same &= (values[:index] == values[index]) | np.isnan(values[index])
    return bool(same.any())
