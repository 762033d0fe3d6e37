"""The link over USB serial, which it shares with the REPL.

A write that does not fit the port's buffer waits up to a second for the host, and a poll only tells that one
byte would fit. But the buffer empties in whole USB packets. So while only whole packets are written, room for
one byte means room for a packet, and no write waits.
"""

import select
import sys

from ambula_node.compat import const
from ambula_node.link.serial_framing import LineDecoder, encode_line
from ambula_node.wire import MAX_PAYLOAD_BYTES

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ambula_node.interfaces import Bytes

_MAX_LINE_BYTES = const(64)
_USB_PACKET_BYTES = const(64)
# A line can be longer than the port's buffer, and a host that reads makes room within a frame or two.
_ROOM_WITHIN_MS = const(2)


class UsbLink:
    # The board cannot tell when a host opens or closes the port.
    connection = 1

    def __init__(self) -> None:
        self._readable, self._writable = select.poll(), select.poll()
        self._readable.register(sys.stdin, select.POLLIN)
        self._writable.register(sys.stdout, select.POLLOUT)
        self._decoder = LineDecoder()
        self._unsent = memoryview(b"")

    def payload_bytes(self) -> int:
        return MAX_PAYLOAD_BYTES

    def sleep_ms(self, ms: int) -> bool:
        """Input cuts it short, and it then returns True."""
        return _is_ready(self._readable, ms)

    def receive(self) -> "bytes | None":
        self._flush(0)
        line = b""
        while len(line) < _MAX_LINE_BYTES and not line.endswith(b"\n") and _is_ready(self._readable, 0):
            byte = sys.stdin.buffer.read(1)
            if not byte:
                break
            line += byte
        packets = self._decoder.feed(line) if line else None
        return packets[0] if packets else None

    def send(self, packet: "Bytes") -> bool:
        self._flush(0)
        if self.is_stalled():
            return False
        line = encode_line(packet)
        # The host skips what comes before a line's first character.
        self._unsent = memoryview(b" " * (-len(line) % _USB_PACKET_BYTES) + line)
        self._flush(_ROOM_WITHIN_MS)
        return True

    def is_stalled(self) -> bool:
        return len(self._unsent) > 0

    def drop(self) -> None:
        pass

    def discard_input(self) -> None:
        """Once the board's input buffer is full, not even Ctrl-C gets through."""
        while _is_ready(self._readable, 0) and sys.stdin.buffer.read(1):
            pass

    def _flush(self, wait_ms: int) -> None:
        while len(self._unsent) and _is_ready(self._writable, wait_ms):
            sys.stdout.buffer.write(self._unsent[:_USB_PACKET_BYTES])
            self._unsent = self._unsent[_USB_PACKET_BYTES:]


def _is_ready(poller: "select.poll", wait_ms: int) -> bool:
    # Unlike `poll`, `ipoll` allocates nothing.
    for _ in poller.ipoll(wait_ms):
        return True
    return False
