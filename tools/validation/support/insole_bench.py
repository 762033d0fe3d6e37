"""The insole's firmware on its chip models with no radio, which is quick and shows each true voltage."""

from array import array
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from unittest.mock import patch

import numpy as np

from ambula.analysis.sensors.insole.readings import WORD_COLUMNS, Readings, read_words
from ambula.boards import node_settings
from ambula.signals import Floats, Signal
from ambula.sim.board import Board
from ambula.sim.chips.sx8724 import SUPPLY_V, Input
from ambula.sim.rigs.insole import attach_chips
from ambula_node.dsp.input_ranges import WIDE
from ambula_node.nodes.insole import Insole
from ambula_node.sampling.outbox import Outbox
from ambula_node.sampling.run_clock import RunClock
from tools.m0.tape import pico_hardware

_PERIOD_S = 0.01
_JUST_BEFORE_S = 1e-4


@dataclass(frozen=True)
class Scans:
    words: Signal
    readings: Readings
    # When each cell was converted, and the share of the supply that it really gave then.
    true_s: Floats
    true_share: Floats
    # How long each scan kept the bus or waited.
    busy_s: Floats


class Bench:
    """With `fixed`, the node is held to its wide setting."""

    def __init__(
        self,
        cells: Sequence[Input],
        side: str = "left",
        bits: int = 11,
        *,
        fixed: bool = False,
        **faults: float,
    ) -> None:
        self.board = board = Board(lambda: 0.0)
        self.cells = cells
        settings = node_settings("insole", "pico_w")
        wiring = settings["wiring"] | {"bits": bits}
        watched = [partial(self._watch, place) for place in range(len(self.cells))]
        self.chips = attach_chips(board, wiring, watched, side, **faults)
        self._fixed = fixed
        self._seen = [(0.0, 0.0)] * len(self.cells)
        self._scans: list[tuple[list[int], list[tuple[float, float]], float]] = []

        hardware = pico_hardware(board, settings)
        with patch.object(Insole, "_take_row", self._take_row):
            self.node = Insole(hardware, wiring)
        self._stream = self.node.streams[0]
        self._stream.open(0, Outbox(0), RunClock(hardware.clock))
        self._stream.muted = True
        self.node.start()
        self._due_s = board.now_s

    def run(self, seconds: float) -> Scans:
        """It ends just before a scan."""
        self._scans, end_s = [], self._due_s + seconds - _JUST_BEFORE_S
        while self._due_s < end_s:
            self.node.poll()
            self._due_s += _PERIOD_S
            self.board.spend(max(self._due_s - _JUST_BEFORE_S - self.board.now_s, 0))
        rows, seen, busy_s = zip(*self._scans, strict=True)
        true_s, true_v = np.array(seen).transpose(2, 0, 1)
        words = Signal(true_s.mean(axis=1), dict(zip(WORD_COLUMNS, np.array(rows, float).T, strict=True)))
        return Scans(
            words, read_words(words, self.node.describe()), true_s, true_v / SUPPLY_V, np.array(busy_s)
        )

    def _take_row(self, values: "array[int]", at: int, ticks: int) -> int | None:
        began_s = self.board.now_s
        if self._fixed:
            self.node.ranger.reset(WIDE)
        row_ticks = Insole._take_row(self.node, values, at, ticks)
        if row_ticks is not None:
            row = values[at : at + self._stream.width].tolist()
            self._scans.append((row, self._seen.copy(), self.board.now_s - began_s))
        return row_ticks

    def _watch(self, place: int, true_s: float) -> tuple[float, float]:
        volts, ohms = self.cells[place](true_s)
        self._seen[place] = true_s, volts
        return volts, ohms
