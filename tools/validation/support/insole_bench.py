"""The insole's firmware on its chip models with no radio, which is quick and shows each true voltage."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from ambula.analysis.sensors.insole.readings import WORD_COLUMNS, Readings, read_words
from ambula.boards import node_settings
from ambula.signals import Floats, Signal
from ambula.sim.board import Board
from ambula.sim.chips.sx8724 import SUPPLY_V, Input
from ambula.sim.micropython.machine import machine_module, time_module
from ambula.sim.rigs.insole import attach_chips
from ambula_node.dsp.input_ranges import WIDE
from ambula_node.nodes.insole import Insole
from ambula_node.sampling.outbox import Outbox
from ambula_node.sampling.run_clock import RunClock


@dataclass(frozen=True)
class Scans:
    words: Signal
    readings: Readings
    # When each cell was converted, and the share of the supply that it really gave then.
    true_s: Floats
    true_share: Floats
    # How long each poll kept the bus or waited.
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
        wiring = node_settings("insole", "pico_w")["wiring"]
        watched = [partial(self._watch, place) for place in range(len(self.cells))]
        self.chips = attach_chips(board, wiring, watched, side, **faults)
        self._fixed = fixed
        self._seen = [(0.0, 0.0)] * len(self.cells)

        self._clock = time_module(board)
        bus = machine_module(board, b"").I2C(wiring["i2c"]["id"], freq=wiring["i2c"]["frequency_hz"])
        self.node = Insole(bus, self._clock, bits)
        self._stream = self.node.streams[0]
        self._stream.open(0, Outbox(0), RunClock(self._clock))
        self._stream.muted = True
        self.node.start()

    def run(self, seconds: float) -> Scans:
        board, stream = self.board, self._stream
        end_s = board.now_s + seconds
        rows, seen, busy_s = [], [], []
        while (began_s := board.now_s) < end_s:
            if self._fixed:
                self.node.ranger.reset(WIDE)
            wait_ms = self.node.poll()
            if stream.index:
                rows.append(stream.values[: stream.index].tolist())
                seen.append(self._seen.copy())
                busy_s.append(board.now_s - began_s)
                stream.flush()
            board.spend(max(began_s + wait_ms / 1000 - board.now_s, 0))
        true_s, true_v = np.array(seen).transpose(2, 0, 1)
        words = Signal(true_s.mean(axis=1), dict(zip(WORD_COLUMNS, np.array(rows, float).T, strict=True)))
        return Scans(
            words, read_words(words, self.node.describe()), true_s, true_v / SUPPLY_V, np.array(busy_s)
        )

    def _watch(self, place: int, true_s: float) -> tuple[float, float]:
        volts, ohms = self.cells[place](true_s)
        self._seen[place] = true_s, volts
        return volts, ohms
