"""The host's side of selective-repeat ARQ: acknowledge what is on disk, and request what is missing."""

import asyncio
import random
from collections.abc import Callable

from ambula.formats.frames import device_time_s
from ambula.link.protocol.connection import NodeConnection, is_data
from ambula.link.protocol.reassembly import Reassembler
from ambula.link.transport import LinkLostError
from ambula_node import wire

# The interval is jittered, so that some polls come just before a connection event and read the clock exactly.
_POLL_EVERY_S = (0.8, 1.0)
_REPORT_WITHIN_S = 0.3
# A poll names three missing ranges, too few for a lossy link with a small MTU, so several polls are sent.
_MAX_HOLES_A_ROUND = 8 * wire.MAX_MISSING_RANGES
_ACKNOWLEDGE_BYTES = wire.WINDOW_BYTES // 4
_REPORT_BYTES = 4 + wire.TIME_BYTES


class Delivery:
    def __init__(
        self, connection: NodeConnection, commit: Callable[[], None], unix_time: Callable[[], float]
    ) -> None:
        """`commit` must put on disk every frame that `receive` has returned."""
        self.clock_readings: list[tuple[float, float]] = []
        self.resent_bytes = 0
        self._conversation, self._commit, self._unix_time = connection, commit, unix_time
        self._loop = asyncio.get_running_loop()
        self._reassembler = Reassembler()
        self._jitter = random.Random(0)
        self._unanswered: dict[int, float] = {}
        self._last_asking: int | None = None  # the token of the last poll that named holes
        self._poll_at_s = self._loop.time()
        self._unacknowledged_bytes = 0

    async def receive(self) -> list[bytes]:
        """The next frames, in order; none if a poll fell due first."""
        is_urgent = self._unacknowledged_bytes >= _ACKNOWLEDGE_BYTES or self._reassembler.missing()
        if self._loop.time() >= self._poll_at_s or (is_urgent and not self._unanswered):
            await self._poll()
        frames = []
        for packet in await self._conversation.receive(self._poll_at_s):
            if is_data(packet):
                frames += self._reassembler.add(packet)
            elif packet[0] == wire.REPORT and packet[1] in self._unanswered and len(packet) >= _REPORT_BYTES:
                self._on_report(packet)
            elif packet[0] == wire.REFUSED and packet[1] in self._unanswered:
                raise LinkLostError("it restarted, or gave this host up")
        self._unacknowledged_bytes += sum(map(len, frames))
        return frames

    async def acknowledge_all(self) -> None:
        """The last acknowledgement, so that the node need not keep or send any of it again."""
        self._unanswered.clear()
        await self._poll()
        while self._unanswered:
            for packet in await self._conversation.receive(self._poll_at_s):
                if packet[0] in (wire.REPORT, wire.REFUSED) and packet[1] in self._unanswered:
                    return
            if self._loop.time() >= self._poll_at_s:
                await self._poll()

    async def _poll(self) -> None:
        self._commit()
        # Until a report comes, earlier resends may still be on their way.
        holes = [] if self._unanswered else self._reassembler.missing(_MAX_HOLES_A_ROUND)
        self.resent_bytes += sum(length for _, length in holes)
        self._unacknowledged_bytes = 0
        for first in range(0, len(holes) or 1, wire.MAX_MISSING_RANGES):
            named = holes[first : first + wire.MAX_MISSING_RANGES]
            asked_unix_s = self._unix_time()
            token = await self._conversation.poll(self._reassembler.position, named)
            self._unanswered[token] = asked_unix_s
        if holes:
            self._last_asking = token
        self._poll_at_s = self._loop.time() + _REPORT_WITHIN_S

    def _on_report(self, packet: bytes) -> None:
        self.clock_readings.append((self._unanswered[packet[1]], device_time_s(packet[4:_REPORT_BYTES])))
        self._reassembler.note_sent(int.from_bytes(packet[2:4], "little"))
        tokens = list(self._unanswered)
        if self._last_asking in tokens[tokens.index(packet[1]) + 1 :]:
            self._poll_at_s = self._loop.time() + _REPORT_WITHIN_S
            return
        self._unanswered.clear()
        self._last_asking = None
        self._poll_at_s = self._loop.time() + self._jitter.uniform(*_POLL_EVERY_S)
