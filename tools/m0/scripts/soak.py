"""Runs the lower-back node for hours of its own time, against a host that comes and goes. Prints JSON.

The time is cut into quarters. The second and the fourth are recordings with logging, and the others live.
"""

import gc
import json

from ambula_node import wire
from ambula_node.app import fit_in_heap
from ambula_node.log.flash_files import FlashFiles
from tools.hil.player import Player
from tools.m0.scripts.board import WORKING_BYTES, Board
from tools.m0.scripts.host import KEY, Host

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from ambula_node.interfaces import Bytes, Json

_QUARTERS = 4
_TICKS_MASK = (1 << 30) - 1
_LOSES_ONE_PACKET_IN = 37
_RUN_IDENTITY_BYTES = 4
# One round: seconds in reach, seconds out of it, and whether the node is left to find that out by itself.
# The last outage is longer than the outbox.
_OUTAGES = ((30, 5, False), (30, 20, True), (30, 95, False))
_SETTLING_S = 90


class Clock:
    """With the boards' 30-bit ticks, which wrap in the first round."""

    now_ms = _TICKS_MASK - 100_000

    def ticks_ms(self) -> int:
        return self.now_ms & _TICKS_MASK

    def ticks_add(self, ticks: int, delta: int) -> int:
        return (ticks + delta) & _TICKS_MASK

    def ticks_diff(self, later: int, earlier: int) -> int:
        return ((later - earlier + (1 << 29)) & _TICKS_MASK) - (1 << 29)

    def sleep_ms(self, ms: int) -> None:
        self.now_ms += ms


class PlayedBoard(Board):
    def i2c(self, _wiring: object) -> Player:
        return Player(open("rows.bin", "rb"), self.clock, True)  # noqa: PTH123


class FickleHost(Host):
    in_reach = True
    packets = 0

    def send(self, packet: "Bytes") -> bool:
        if packet[0] < wire.CHALLENGE:
            self.packets += 1
            if self.packets % _LOSES_ONE_PACKET_IN == 0:
                return True
        return Host.send(self, packet) if self.in_reach else True


class Soak:
    def __init__(self, settings: "Json") -> None:
        self.rows = self.logged_rows = self.faults = 0
        self._clock = Clock()
        board: Any = PlayedBoard(self._clock, FlashFiles("flash"))
        self.host = FickleHost(self._store)
        self._app = fit_in_heap(board, settings | {"key": KEY.hex()}, WORKING_BYTES)
        self._app.add_link(self.host)

    def play_round(self, recording: int, flags: int) -> None:
        host = self.host
        for near_s, away_s, is_silent in _OUTAGES:
            host.connect(recording, flags)
            self._pass(near_s)
            host.in_reach = False
            if not is_silent:
                host.drop()
            self._pass(away_s)
            host.in_reach = True
        host.connect(recording, flags)
        self._pass(_SETTLING_S)

    def _pass(self, seconds: int) -> None:
        clock, host = self._clock, self.host
        end_ms = clock.now_ms + 1000 * seconds
        while clock.now_ms < end_ms:
            wait_ms = self._app.step() or 1
            clock.sleep_ms(wait_ms)
            if host.in_reach:
                host.attend(wait_ms)

    def _store(self, frame: memoryview) -> None:
        if frame[0] == 0:
            self.rows += frame[wire.FRAME_HEADER_BYTES + wire.BLOCK_HEADER_BYTES - 1]
        elif frame[0] == wire.FAULT:
            self.faults += 1
        elif frame[0] == wire.LOGGED:
            rows, at = self.rows, wire.FRAME_HEADER_BYTES + _RUN_IDENTITY_BYTES
            while at < len(frame):
                self._store(frame[at:])
                at += wire.FRAME_HEADER_BYTES + (frame[at + 1] | frame[at + 2] << 8)
            self.logged_rows += self.rows - rows


def main(settings: "Json", rounds_a_quarter: int) -> None:
    soak = Soak(settings)
    gc.threshold(-1)  # type: ignore[attr-defined]
    used_bytes = [0] * (_QUARTERS * rounds_a_quarter)
    for number in range(len(used_bytes)):
        quarter = number // rounds_a_quarter
        soak.play_round(quarter, wire.START_LOGGING if quarter % 2 else wire.END_LOGGING)
        gc.collect()
        used_bytes[number] = gc.mem_alloc()  # type: ignore[attr-defined]
    counts = {name: getattr(soak, name) for name in ("rows", "logged_rows", "faults")}
    print(json.dumps(counts | {"used_bytes": used_bytes, "connections": soak.host.connections}))
