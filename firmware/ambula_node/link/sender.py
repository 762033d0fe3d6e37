"""Sends the outbox over a link, and resends what the host says is missing.

Only the host's polls move the window or cause a resend. So no more than a window is ever in flight, although
the Pico W's Bluetooth stack would queue notifications until the heap ran out.
"""

import struct

from ambula_node import wire
from ambula_node.compat import const
from ambula_node.sampling.run_clock import LAP_MASK

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ambula_node.interfaces import Link
    from ambula_node.sampling.outbox import Outbox
    from ambula_node.sampling.run_clock import RunClock

# A host polls every second. What is sent into a dead link stays in the stack's queue, and may never be freed.
_PATIENCE_MS = const(1500)


class Sender:
    def __init__(self, link: "Link", outbox: "Outbox", clock: "RunClock") -> None:
        self.link = link
        self._outbox, self._clock = outbox, clock
        self._buffer = bytearray(wire.MAX_PAYLOAD_BYTES)
        self._packet = memoryview(self._buffer)
        self._tail_position = 0
        # Offsets from the outbox's oldest byte.
        self._sent_bytes = 0
        self._resends: list[list[int]] = []
        self._report_token = -1
        # Shut until the first poll, so that repeated starts cannot flood the link.
        self._window_bytes = 0
        self._polled_ms = 0

    def on_poll(self, token: int, body: bytes) -> int:
        """Returns the bytes that the host has newly stored. A poll that makes no sense changes nothing."""
        if len(body) % 4 != 2:
            return 0
        fields = struct.unpack("<" + "H" * (len(body) // 2), body)
        stored_bytes: int = (fields[0] - self._tail_position) & wire.POSITION_MASK
        if stored_bytes > self._sent_bytes or not self._is_frame_boundary(stored_bytes):
            return 0
        self._outbox.release(stored_bytes)
        self._tail_position = fields[0] & wire.POSITION_MASK
        self._sent_bytes -= stored_bytes

        # Resends that are still queued stand, unless the host has stored them meanwhile.
        resends = [[start - stored_bytes, end - stored_bytes] for start, end in self._resends]
        if len(fields) > 1:
            starts = [(position - self._tail_position) & wire.POSITION_MASK for position in fields]
            resends = [[starts[i], starts[i] + fields[i + 1]] for i in range(1, len(fields), 2)]
        self._resends = [span for span in resends if 0 <= span[0] < span[1] <= self._sent_bytes]
        self._report_token = token
        self._window_bytes = wire.WINDOW_BYTES
        self._polled_ms = self._clock.lap_ms
        return stored_bytes

    def send_next(self) -> bool:
        """Send one packet, if there is one and the link takes it."""
        if self._resends:
            span = self._resends[0]
            count = self._send_data(span[0], span[1])
            span[0] += count
            if span[0] == span[1]:
                self._resends.pop(0)
            return count > 0
        # The report follows the resends, so whatever the host lacks when it arrives is really lost.
        if self._report_token >= 0:
            return self._send_report()
        if (self._clock.lap_ms - self._polled_ms) & LAP_MASK > _PATIENCE_MS:
            self._window_bytes = 0
        count = self._send_data(self._sent_bytes, min(self._outbox.used_bytes, self._window_bytes))
        self._sent_bytes += count
        return count > 0

    def is_polled(self) -> bool:
        """On USB, nothing else shows that the host is still there."""
        return self._window_bytes > 0

    def is_caught_up(self, backlog_bytes: int) -> bool:
        """Whether the host is there, and has stored all but so much."""
        return self.is_polled() and self._outbox.used_bytes <= backlog_bytes

    def has_work(self) -> bool:
        sendable_bytes = min(self._outbox.used_bytes, self._window_bytes)
        return self._sent_bytes < sendable_bytes or self._report_token >= 0

    def _send_data(self, start: int, end: int) -> int:
        if start >= end:
            return 0
        count = min(end - start, min(self.link.payload_bytes(), wire.MAX_PAYLOAD_BYTES) - wire.POSITION_BYTES)
        position = (self._tail_position + start) & wire.POSITION_MASK
        self._buffer[0], self._buffer[1] = position >> 8, position & 0xFF
        self._outbox.copy(start, count, self._packet, wire.POSITION_BYTES)
        return count if self.link.send(self._packet[: wire.POSITION_BYTES + count]) else 0

    def _send_report(self) -> bool:
        buffer = self._buffer
        buffer[0], buffer[1] = wire.REPORT, self._report_token
        wire.put_u16(buffer, 2, (self._tail_position + self._sent_bytes) & wire.POSITION_MASK)
        self._clock.write(buffer, 4, 0)
        if not self.link.send(self._packet[: 4 + wire.TIME_BYTES]):
            return False
        self._report_token = -1
        return True

    def _is_frame_boundary(self, offset: int) -> bool:
        boundary = 0
        while boundary < offset:
            boundary += self._outbox.frame_bytes_at(boundary)
        return boundary == offset
