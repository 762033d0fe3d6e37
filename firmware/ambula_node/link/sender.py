"""Sends the outbox over a link with a sliding window, and resends the ranges that the host lacks.

Only the host's polls move the window or cause a resend. So no more than a window is ever in flight, although
the Pico W's Bluetooth stack would queue notifications until the heap ran out.
"""

from struct import pack_into, unpack_from

from ambula_node.compat import const
from ambula_node.sampling.run_clock import LAP_MASK
from ambula_node.wire import (
    MAX_PAYLOAD_BYTES,
    POSITION_BYTES,
    POSITION_MASK,
    REPORT,
    TIME_BYTES,
    WINDOW_BYTES,
)

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ambula_node.interfaces import Link
    from ambula_node.sampling.outbox import Outbox
    from ambula_node.sampling.run_clock import RunClock

# A host polls every second. What is sent into a dead link stays in the stack's queue, and may never be freed.
_POLL_TIMEOUT_MS = const(1500)


class Sender:
    def __init__(self, link: "Link", outbox: "Outbox", clock: "RunClock") -> None:
        self.link = link
        self._outbox, self._clock = outbox, clock
        self._buffer = bytearray(MAX_PAYLOAD_BYTES)
        self._packet = memoryview(self._buffer)
        self._tail_position = 0
        # Offsets from the outbox's oldest byte.
        self._sent_bytes = 0
        self._resends: list[list[int]] = []
        self._report_token = -1
        # None until the first poll, so that repeated starts cannot flood the link.
        self._polled_ms: int | None = None

    def on_poll(self, token: int, body: bytes) -> int:
        """Returns the bytes that the host has newly stored. A poll that makes no sense changes nothing."""
        if len(body) % 4 != 2:
            return 0
        stored_bytes = ((body[0] | body[1] << 8) - self._tail_position) & POSITION_MASK
        if stored_bytes > self._sent_bytes or not self._is_frame_boundary(stored_bytes):
            return 0
        self._outbox.release(stored_bytes)
        self._tail_position = (self._tail_position + stored_bytes) & POSITION_MASK
        self._sent_bytes -= stored_bytes
        if self._resends or len(body) > 2:
            self._update_resends(body, stored_bytes)
        self._report_token = token
        self._polled_ms = self._clock.lap_ms
        return stored_bytes

    def send(self, until_ms: int) -> bool:
        """True if nothing is left to send. It stops `until_ms` into the step, but only after a packet."""
        # A report is due whenever resends are.
        if self._report_token < 0:
            if self._sent_bytes == self._outbox.used_bytes:
                return True
        elif not self._answer_poll(until_ms):
            return False
        if not self.is_polled():
            return True
        end = self._outbox.used_bytes if self._outbox.used_bytes < WINDOW_BYTES else WINDOW_BYTES
        self._sent_bytes = self._send_span(self._sent_bytes, end, until_ms)
        return self._sent_bytes == end

    def is_polled(self) -> bool:
        """On USB, nothing else shows that the host is still there."""
        polled_ms = self._polled_ms
        return polled_ms is not None and (self._clock.lap_ms - polled_ms) & LAP_MASK <= _POLL_TIMEOUT_MS

    def is_caught_up(self, backlog_bytes: int) -> bool:
        """Whether the host is there, and has stored all but `backlog_bytes`."""
        return self.is_polled() and self._outbox.used_bytes <= backlog_bytes

    def _update_resends(self, poll: bytes, stored_bytes: int) -> None:
        """The poll's missing ranges replace those still queued. Without any, the queued ones stand."""
        spans = []
        for at in range(2, len(poll), 4):
            position, count = unpack_from("<HH", poll, at)
            start = (position - self._tail_position) & POSITION_MASK
            spans.append([start, start + count])
        spans = spans or [[start - stored_bytes, end - stored_bytes] for start, end in self._resends]
        self._resends = [span for span in spans if 0 <= span[0] < span[1] <= self._sent_bytes]

    def _answer_poll(self, until_ms: int) -> bool:
        """The report follows the resends, so whatever the host lacks when it arrives is really lost."""
        while self._resends:
            span = self._resends[0]
            span[0] = self._send_span(span[0], span[1], until_ms)
            if span[0] < span[1]:
                return False
            self._resends.pop(0)
            if self._clock.since_update_ms() >= until_ms:
                return False
        position = (self._tail_position + self._sent_bytes) & POSITION_MASK
        pack_into("<BBH", self._buffer, 0, REPORT, self._report_token, position)
        self._clock.write(self._buffer, 4, 0)
        if not self.link.send(self._packet[: 4 + TIME_BYTES]):
            return False
        self._report_token = -1
        return True

    def _send_span(self, start: int, end: int, until_ms: int) -> int:
        """Returns the offset that it reached."""
        if start >= end:
            return start
        room = min(self.link.payload_bytes(), MAX_PAYLOAD_BYTES) - POSITION_BYTES
        while True:
            count = room if room < end - start else end - start
            pack_into(">H", self._buffer, 0, (self._tail_position + start) & POSITION_MASK)
            self._outbox.copy(start, count, self._packet, POSITION_BYTES)
            if not self.link.send(self._packet[: POSITION_BYTES + count]):
                return start
            start += count
            if start == end or self._clock.since_update_ms() >= until_ms:
                return start

    def _is_frame_boundary(self, offset: int) -> bool:
        boundary = 0
        while boundary < offset:
            boundary += self._outbox.frame_bytes_at(boundary)
        return boundary == offset
