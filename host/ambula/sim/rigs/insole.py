"""Eight force cells under a foot, on two SX8724C."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from ambula.errors import InputError
from ambula.placements import SIDES
from ambula.signals import Signal
from ambula.sim.board import Board
from ambula.sim.chips.force_cell import ForceCell, make_cells
from ambula.sim.chips.sx8724 import Input, Sx8724
from ambula.sim.feed import Feed
from ambula.sim.person import Motion
from ambula.sim.scene import Scene

_CELLS = range(1, 9)
# Where each cell lies from heel to toe, and how much it bears: the inner arch hardly touches.
_ALONG = np.array([0.08, 0.28, 0.28, 0.5, 0.5, 0.72, 0.72, 0.94])
_BEARING = np.array([1.4, 0.8, 0.7, 0.6, 0.2, 0.9, 1.1, 0.9])
# The loaded patch reaches this share of the foot's length to either side of the centre of pressure.
_PATCH = 0.25
_GRID_S = 0.0005
_GRID_POINTS = 1000


def attach(board: Board, settings: dict[str, Any], scene: Scene) -> None:
    side = settings.get("side") or "left"
    feed = scene.replay("insole", shared=True) or scene.live(cell_forces(scene.motion, side))
    attach_chips(board, settings["wiring"], cells_under(feed, side), side)


def attach_chips(
    board: Board, wiring: dict[str, Any], cells: Sequence[Input], side: str, **faults: float
) -> list[Sx8724]:
    """Each side has its own two chips, the same in every simulation, so that a calibration holds."""
    chips = [
        Sx8724(
            lambda: board.now_s,
            dict(enumerate(cells[number::2], start=2)),
            address_pins=number + 1,
            seed=2 * SIDES.index(side) + number,
            **faults,
        )
        for number in range(2)
    ]
    board.i2c_chips[wiring["i2c"]["id"]] = list(chips)
    return chips


def cells_under(feed: Feed, side: str) -> list[ForceCell]:
    """This side's cells, loaded by its own columns or by those of the only foot there is."""
    feet = [[f"{foot}_{cell}_n" for cell in _CELLS] for foot in (side, *SIDES)]
    columns = next((names for names in feet if feed.signal.columns.keys() & names), None)
    if columns is None or not feed.signal.has(columns):
        raise InputError("The simulated insole needs all eight cells of a foot. Choose another table.")
    loads = _Loads(feed, columns)
    return make_cells([partial(loads.force_n, place) for place in range(len(columns))], SIDES.index(side))


def cell_forces(motion: Motion, side: str) -> Signal:
    """The floor's push, shared among the cells around the centre of pressure."""
    shares = _BEARING * np.exp(-(((_ALONG - motion.centre_of_pressure[side][:, None]) / _PATCH) ** 2))
    forces_n = motion.load_n[side][:, None] * shares / shares.sum(axis=1, keepdims=True)
    return Signal(motion.time_s, {f"{side}_{cell}_n": forces_n[:, cell - 1] for cell in _CELLS})


class _Loads:
    """Reads the feed half a second at a time, as one call for each conversion would be slow."""

    def __init__(self, feed: Feed, columns: list[str]) -> None:
        self._feed, self._columns = feed, columns
        self._first_s = -np.inf
        self._rows: list[list[float]] = []

    def force_n(self, cell: int, true_s: float) -> float:
        if not 0 <= true_s - self._first_s < _GRID_S * (_GRID_POINTS - 2):
            self._feed.begin(true_s)
            self._first_s = true_s
            forces_n = self._feed.at(true_s + _GRID_S * np.arange(_GRID_POINTS), self._columns)
            self._rows = np.nan_to_num(forces_n).tolist()
        row, share = divmod((true_s - self._first_s) / _GRID_S, 1)
        return (1 - share) * self._rows[int(row)][cell] + share * self._rows[int(row) + 1][cell]
