"""One foot, followed window by window. It keeps a row for each stance, and no samples."""

import numpy as np

from ambula.analysis.measurements import Side
from ambula.analysis.sampling.spans import overlaps_any
from ambula.analysis.sampling.windows import Window
from ambula.analysis.sensors.insole.faults import Faults
from ambula.analysis.sensors.insole.layout import CELLS
from ambula.analysis.sensors.insole.loads import FootLoad, foot_load
from ambula.analysis.sensors.insole.stances import (
    NO_STANCES,
    add_stances,
    find_stances,
    find_strides,
    weight_bearing,
)
from ambula.signals import Floats, Signal, concatenate

_LEAST_SOUND_STRIDES = 5


class Foot:
    """Give `add` every window in order, and then call `conclude`."""

    def __init__(self, side: Side) -> None:
        self.side = side
        self.faults = Faults(side)
        self.has_samples = False
        self.stances = NO_STANCES
        # The first and last moment of each stretch of samples.
        self.seen_s: list[tuple[float, float]] = []
        self._parts: list[Signal] = []
        self._baseline_n: Floats = np.zeros(CELLS)
        self._sums_n: Floats = np.zeros(CELLS)
        self._samples = 0

    def add(self, window: Window) -> tuple[FootLoad, Signal] | None:
        """Returns the window's load and stances, if it has samples of this foot."""
        load = foot_load(window.signal, self.side, self._baseline_n)
        if load is None:
            return None
        self.has_samples = True
        self.faults.add(load, window)
        stances = find_stances(load)
        add_stances(self._parts, stances, window)
        for rows in load.stretches:
            self.seen_s.append(tuple(load.time_s[rows][[0, -1]].clip(window.start_s, window.end_s)))
        owned = window.owned_rows(load.time_s)
        if samples := owned.stop - owned.start:
            self._baseline_n = load.baseline.force_n[owned][-1].copy()
            self._sums_n += load.cells_n[owned].sum(axis=0)
            self._samples += samples
        return load, stances

    def conclude(self) -> None:
        self.faults.conclude()
        self.stances, self._parts = concatenate([NO_STANCES, *self._parts]), []
        self.stances = weight_bearing(self.stances, self.faults.highest_bearing_n)

    @property
    def cell_means_n(self) -> Floats | None:
        return self._sums_n / self._samples if self._samples else None

    def strides(self) -> Signal:
        return find_strides(self.stances, self.faults.losses.gaps_s)

    def sound_strides(self) -> Signal:
        """Those that the measures rest on: none with a dead cell, if enough others are left."""
        strides, (dead_from_s, dead_until_s) = self.strides(), self.faults.dead_s.T
        is_sound = ~overlaps_any(strides.time_s, strides.columns["end_s"], dead_from_s, dead_until_s)
        return strides[is_sound] if _LEAST_SOUND_STRIDES <= is_sound.sum() < len(strides) else strides
