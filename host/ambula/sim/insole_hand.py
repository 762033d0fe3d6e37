"""Someone who presses on a simulated insole's cells, one at a time, to calibrate it."""

import math
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from functools import partial

from ambula.formats.recording.writer import RecordingWriter
from ambula.link.plan import Plan
from ambula.link.recorder import Recorder
from ambula.placements import SIDES
from ambula.sim.ble.radio import Conditions
from ambula.sim.chips.force_cell import ForceCell, make_cells
from ambula.sim.node import simulated_settings
from ambula.sim.rigs.insole import attach_chips
from ambula.sim.scene import Scene
from ambula.sim.simulation import simulated_recorder

_CELLS = 8
_RAMP_S = 1.0
# The load wanders this much while the eye corrects it against the scale.
_WOBBLE = 0.01
_WOBBLE_HZ = 0.9
_ROCKING_HZ = 0.17


class Hand:
    def __init__(self, now_s: Callable[[], float]) -> None:
        self._now_s = now_s
        self._moved_s = -math.inf
        self._is_rocking = False
        self._from_n = self._to_n = [0.0] * _CELLS

    def cells(self, side: str) -> list[ForceCell]:
        """The same cells as that side has in a simulated walk."""
        return make_cells([partial(self._force_n, cell) for cell in range(_CELLS)], SIDES.index(side))

    def press(self, cell: int | None, load_n: float) -> float:
        """Press this cell alone or, with None, rock on them all. Returns the seconds to reach the load."""
        self._from_n, self._to_n = self._to_n, [load_n * (cell in (other, None)) for other in range(_CELLS)]
        self._is_rocking = cell is None
        self._moved_s = self._now_s()
        return 1.2 * _RAMP_S

    def _force_n(self, cell: int, true_s: float) -> float:
        done = (1 - math.cos(math.pi * min(max(true_s - self._moved_s, 0) / _RAMP_S, 1))) / 2
        wobble = 1 + _WOBBLE * math.sin(2 * math.pi * _WOBBLE_HZ * true_s)
        if self._is_rocking:
            wobble *= (1 + math.sin(2 * math.pi * (_ROCKING_HZ * true_s + cell / _CELLS))) / 2
        return wobble * (self._from_n[cell] + done * (self._to_n[cell] - self._from_n[cell]))


@asynccontextmanager
async def hand_on_insole(
    side: str, writer: RecordingWriter, plan: Plan
) -> AsyncIterator[tuple[Recorder, Hand]]:
    settings = simulated_settings("insole", side)
    async with simulated_recorder([settings], Scene(seconds=1), Conditions(), writer, plan) as (
        recorder,
        nodes,
    ):
        board = nodes[0].board
        hand = Hand(lambda: board.now_s)
        attach_chips(board, settings["wiring"], hand.cells(side), side)
        yield recorder, hand
