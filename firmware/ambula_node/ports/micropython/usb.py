"""The link over USB serial, which it shares with the REPL."""

import select
import sys

from ambula_node.compat import const
from ambula_node.lines import LineDecoder, encode_line
from ambula_node.wire import MAX_PAYLOAD_BYTES

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ambula_node.interfaces import Bytes

_MAX_LINE_BYTES = const(64)


class UsbLink:
    # The board cannot tell when a host opens or closes the port.
    connection = 1

    def __init__(self) -> None:
        self._readable, self._writable = select.poll(), select.poll()
        self._readable.register(sys.stdin, select.POLLIN)
        self._writable.register(sys.stdout, select.POLLOUT)
        self._decoder = LineDecoder()

    def payload_bytes(self) -> int:
        return MAX_PAYLOAD_BYTES

    def receive(self) -> "bytes | None":
        line = b""
        while len(line) < _MAX_LINE_BYTES and not line.endswith(b"\n") and _is_ready(self._readable):
            byte = sys.stdin.buffer.read(1)
            if not byte:
                break
            line += byte
        packets = self._decoder.feed(line) if line else None
        return packets[0] if packets else None

    def send(self, packet: "Bytes") -> bool:
        # A host that stops reading stalls the one write that fills the port's buffer, and no other.
        if not _is_ready(self._writable):
            return False
        sys.stdout.buffer.write(encode_line(packet))
        return True

    def drop(self) -> None:
        pass

    def discard_input(self) -> None:
        """Once the board's input buffer is full, not even Ctrl-C gets through."""
        while _is_ready(self._readable) and sys.stdin.buffer.read(1):
            pass


def _is_ready(poller: "select.poll") -> bool:
    # Unlike `poll`, `ipoll` allocates nothing.
    for _ in poller.ipoll(0):
        return True
    return False
