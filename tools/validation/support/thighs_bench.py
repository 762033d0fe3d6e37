"""The thigh node's firmware on its simulated chips, with no radio, so that true time is known."""

from array import array
from collections.abc import Callable
from dataclasses import dataclass
from unittest.mock import patch

import numpy as np

from ambula.boards import node_settings
from ambula.signals import Floats, Signal, concatenate
from ambula.sim.board import Board
from ambula.sim.chips.resonators import Coils
from ambula.sim.feed import Feed
from ambula.sim.rigs.thighs import Rig, couplings
from ambula_node.nodes.thighs import Thighs, build
from ambula_node.sampling.outbox import Outbox
from ambula_node.sampling.run_clock import RunClock
from ambula_node.wire import MISSING
from tools.m0.tape import pico_hardware

# What the Pico W's interpreter is taken to add to each point, on top of the bus time.
BYTECODE_A_POINT_S = 40e-6


@dataclass(frozen=True)
class Tracked:
    splits: Signal  # at the times that the firmware gave them
    points: Floats  # measured for each row, with any full sweep that followed it
    lost_rows: int
    awake_share: float


class Bench:
    def __init__(self, coils: Coils, time_s: Floats, angle_deg: Floats) -> None:
        self.settings = node_settings("thighs", "pico_w")
        self.board = Board(lambda: 0.0)
        feed = Feed(couplings(coils, time_s, angle_deg), replay=False)
        self.rig = Rig(self.board, self.settings["wiring"], coils, feed)
        self.board.voltages[self.settings["wiring"]["magnitude"]] = self._slowly(self.rig.detector.volts)
        self.hardware = pico_hardware(self.board, self.settings)

    def start(self) -> None:
        self.hardware.stop_timer()
        # The detector's count of readings as each row began.
        self._readings: list[int] = []
        self._rows_given = 0
        with patch.object(Thighs, "_take_row", self._take_row):
            self.node = build(self.hardware, self.settings)
        self._clock = RunClock(self.hardware.clock)
        self._zero_s = self.board.now_s
        for tag, stream in enumerate(self.node.streams):
            stream.open(tag, Outbox(4096), self._clock)
        self.node.start()
        self._poll_s = self.board.now_s

    def run(self, until_s: float) -> Tracked:
        board, stream = self.board, self.node.streams[0]
        rows: list[tuple[float, ...]] = []
        skipped: list[int] = []

        def commit(_rows: int, age_ms: int) -> None:
            rows.append((self._zero_s + (self._clock.lap_ms - age_ms) / 1000, *stream.values[:2]))

        vars(stream).update(commit=commit, skip=skipped.append)
        while self._poll_s < until_s:
            board.spend(max(self._poll_s - board.now_s, 0))
            self._clock.update()
            wait_ms = self.node.poll()
            self._poll_s = board.now_s + wait_ms / 1000
        time_s, *splits_khz = np.reshape(rows, (-1, 3)).T
        upper_hz, lower_hz = (np.where(khz == MISSING, np.nan, 1000 * khz) for khz in splits_khz)
        splits = Signal(time_s, {"upper_split_hz": upper_hz, "lower_split_hz": lower_hz})
        first, self._rows_given = self._rows_given, self._rows_given + len(rows)
        points = np.diff([*self._readings, self.rig.detector.readings])[first : self._rows_given]
        return Tracked(splits, points.astype(float), sum(skipped), self.rig.synthesiser.awake_s / board.now_s)

    def _take_row(self, values: "array[int]", at: int, ticks: int) -> int:
        self._readings.append(self.rig.detector.readings)
        return Thighs._take_row(self.node, values, at, ticks)

    def _slowly(self, volts: Callable[[], float]) -> Callable[[], float]:
        def read() -> float:
            value = volts()
            self.board.spend(BYTECODE_A_POINT_S)
            return value

        return read


def track(coils: Coils, time_s: Floats, angle_deg: Floats) -> Tracked:
    bench = Bench(coils, time_s, angle_deg)
    bench.start()
    return bench.run(float(time_s[-1]) - 0.01)


def track_through(
    coils: Coils, time_s: Floats, angle_deg: Floats, changes: list[tuple[float, Coils]]
) -> Signal:
    """The splits, while the coils become others at the given times. A change at 0 s precedes the start."""
    bench, parts = Bench(coils, time_s, angle_deg), []
    bench.rig.coils = dict(changes).get(0, coils)
    bench.start()
    for at_s, changed in [*changes, (float(time_s[-1]) - 0.01, coils)]:
        if at_s:
            parts.append(bench.run(at_s).splits)
            bench.rig.coils = changed
    return concatenate(parts)
