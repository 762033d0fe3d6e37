"""What is wrong with an insole: gaps, cells that gain an offset or stop responding, and missed steps."""

import numpy as np

from ambula.analysis.measurements import Side
from ambula.analysis.sampling.data_quality import (
    Losses,
    check_rate,
    describe_frozen,
    describe_gaps,
    frozen_rows,
    usual_rate_hz,
)
from ambula.analysis.sampling.resampling import true_runs
from ambula.analysis.sampling.windows import Window
from ambula.analysis.sensors.insole.layout import CELL_NAMES, CELLS
from ambula.analysis.sensors.insole.loads import MAX_GAP_S, TOUCHING_N, FootLoad
from ambula.analysis.sensors.insole.stances import DOWN
from ambula.errors import InputError
from ambula.signals import Doubt, Floats, Indices, Mask, Signal, concatenate

_MIN_RATE_HZ = 19.0
_MAX_BEARING_N = 5000.0
# More than a count of the coarsest cell.
_MOVEMENT_N = 10.0
# Shares of the load that the foot bears. An offset is named from the size that would have moved the events.
_NAMED_OFFSET = 0.025
# A cell is dead while its range is less than the noise, or this share of its own best, stride after stride.
_NOISE = 0.005
_DEAD_SHARE = 0.08
# Real feet leave a cell unloaded for a stride or two, as in a turn.
_DEAD_STRIDES = 5
LEAST_STRIDES = 3
# A fault in more of a foot's strides than this moves its figures.
DOUBTED_SHARE = 0.05


class Faults:
    """Give `add` every window that has samples of the foot, and then call `conclude`."""

    def __init__(self, side: Side) -> None:
        self.side = side
        self.losses = Losses(MAX_GAP_S)
        self.warnings: list[str] = []
        self.doubts: list[Doubt] = []
        # A row for each run of strides with a dead cell: its first and last moment.
        self.dead_s: Floats = np.empty((0, 2))
        self._has_rate = False
        self._is_silent: Mask = np.ones(CELLS, dtype=bool)
        self._was_stuck: Mask = np.zeros(CELLS, dtype=bool)
        self._has_changed: Mask = np.zeros(CELLS, dtype=bool)
        self._bearings_n: list[float] = []
        self._frozen_s: list[float] = []
        self._missed_s: list[float] = []
        self._swings: list[Signal] = []

    @property
    def has_cell(self) -> Mask:
        return ~self._is_silent & (self._has_changed | ~self._was_stuck)

    @property
    def bears_weight(self) -> bool:
        return bool(self._bearings_n)

    @property
    def highest_bearing_n(self) -> float:
        return max(self._bearings_n, default=0.0)

    def add(self, load: FootLoad, window: Window) -> None:
        if not self._has_rate:
            check_rate(usual_rate_hz(load.measured.time_s), _MIN_RATE_HZ, 20, "time steps")
            self._has_rate = True
        self.losses.add_usable(load.measured.between(window.start_s, window.end_s).time_s)
        self._is_silent &= load.is_silent
        self._was_stuck |= load.is_stuck
        self._has_changed |= [np.ptp(force_n) > 0 for force_n in load.measured.columns.values()]
        self._frozen_s = self._frozen_s or _freezes_s(load.measured)
        if load.bearing_n:
            self._bearings_n.append(load.bearing_n)
            rejected = load.baseline.rejected
            missed = rejected[load.cells_n[rejected].sum(axis=1) > DOWN * load.bearing_n]
            self._missed_s += filter(window.owns, load.time_s[missed].tolist())
            self._swings.append(_swing_table(load, load.bearing_n).between(window.start_s, window.end_s))

    def conclude(self) -> None:
        side = self.side
        self.warnings += [f"{side.title()} insole: {text}" for text in describe_gaps(self.losses.gaps_s)]
        for is_broken, state in (
            (self._is_silent, "no readings"),
            (~self._is_silent & ~self.has_cell, "one reading throughout, as if open or shorted"),
        ):
            if is_broken.any():
                self.warnings.append(f"{_cells(is_broken, side)} {state}. That foot's load is too low.")
        if not self.bears_weight:
            self.warnings.append(
                f"The {side} insole never bears weight. Check that it was worn, and that it is in newtons."
            )
        elif (bearing_n := np.median(self._bearings_n)) > _MAX_BEARING_N:
            raise InputError(
                f"The {side} foot bears {bearing_n:,.0f} N, more than any person does. "
                "Give the cells in newtons, or check the calibration."
            )
        else:
            self._check_swings(concatenate(self._swings))
            self._swings.clear()
        self.doubts += [
            Doubt("frozen", describe_frozen(f"{side} insole", at_s)) for at_s in self._frozen_s[:1]
        ]

    def _check_swings(self, swings: Signal) -> None:
        if len(self._missed_s) >= max(LEAST_STRIDES, DOUBTED_SHARE * len(swings)):
            text = (
                f"Most cells of the {self.side} insole stay loaded in {len(self._missed_s)} likely swings, "
                f"first at {self._missed_s[0]:.1f} s, so those steps are missed. "
                "Check the insole, and loosen the shoe."
            )
            self.doubts.append(Doubt("steps_missed", text))
        strides = swings[np.isfinite(swings.columns["next_s"])]
        if len(strides) < LEAST_STRIDES:
            return

        is_dead = _dead_cells(strides)
        first, stop = true_runs(is_dead.sum(axis=1) > 0).T
        self.dead_s = np.column_stack([strides.time_s[first], strides.columns["next_s"][stop - 1]])
        for cell in range(CELLS):
            name = f"Cell {cell + 1} of the {self.side} insole ({CELL_NAMES[cell]})"
            dead_s, offsets_n = strides.time_s[is_dead[:, cell]], swings.columns["offsets_n"][:, cell]
            shifted_s = swings.time_s[np.abs(offsets_n) > _NAMED_OFFSET * swings.columns["bearing_n"]]
            if len(dead_s):
                text = (
                    f"{name} does not respond in {len(dead_s)} of {len(strides)} strides, from "
                    f"{dead_s[0]:.1f} s, so their loads and timing may be wrong. Check the cell."
                )
                if len(dead_s) > DOUBTED_SHARE * len(strides):
                    self.doubts.append(Doubt("dead_cell", text))
                else:
                    self.warnings.append(text)
            elif len(shifted_s) >= LEAST_STRIDES:
                self.warnings.append(
                    f"{name} has an offset of up to {max(offsets_n, key=abs):.0f} N, from "
                    f"{shifted_s[0]:.1f} s. It was followed and taken off. Check the cell."
                )


def _freezes_s(cells: Signal) -> list[float]:
    # A foot in the air reads the same for as long as it is there.
    return [
        cells.time_s[rows.start]
        for rows in frozen_rows(cells, list(cells.columns), _MOVEMENT_N)
        if sum(force_n[rows.start] for force_n in cells.columns.values()) > TOUCHING_N
    ]


def _swing_table(load: FootLoad, bearing_n: float) -> Signal:
    """For each swing: each cell's offset, and its range until the next swing, if there is one."""
    swings = load.baseline.swings
    columns = {
        "next_s": np.append(load.time_s[swings], np.nan)[1:],
        "bearing_n": np.full(len(swings), bearing_n),
        "offsets_n": load.baseline.force_n[swings],
        "ranges_n": _interdecile_ranges_n(load.cells_n, swings),
    }
    return Signal(load.time_s[swings], columns)


def _interdecile_ranges_n(cells_n: Floats, swings: Indices) -> Floats:
    """Neither noise nor a spike passes for a response in these. Strides of one length are taken together."""
    ranges_n, lengths = np.full((len(swings), CELLS), np.nan), np.diff(swings)
    for length in np.unique(lengths):
        alike = np.flatnonzero(lengths == length)
        strides_n = cells_n[swings[alike, None] + np.arange(length)]
        ranges_n[alike] = np.subtract(*np.percentile(strides_n, (90, 10), axis=1))
    return ranges_n


def _dead_cells(strides: Signal) -> Mask:
    """A row for each stride, from one swing to the next, and a column for each cell."""
    ranges_n = strides.columns["ranges_n"]
    best_n = np.sort(ranges_n, axis=0)[-LEAST_STRIDES]
    is_quiet = ranges_n < np.maximum(_DEAD_SHARE * best_n, _NOISE * strides.columns["bearing_n"][:, None])
    is_dead = np.zeros(is_quiet.shape, dtype=bool)
    for cell in range(CELLS):
        for first, stop in true_runs(is_quiet[:, cell]):
            is_dead[first:stop, cell] = stop - first >= _DEAD_STRIDES
    return is_dead


def _cells(chosen: Mask, side: Side) -> str:
    numbers = [str(cell + 1) for cell in np.flatnonzero(chosen)]
    if len(numbers) == 1:
        return f"Cell {numbers[0]} of the {side} insole has"
    return f"Cells {', '.join(numbers)} of the {side} insole have"
