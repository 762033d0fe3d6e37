"""A scripted host and the link to it, in one: it proves itself, starts a recording, stores and polls."""

import struct

from ambula_node import wire

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from ambula_node.interfaces import Bytes

KEY = bytes(range(16))
_POLL_EVERY_MS = 900
_POLL_EVERY_BYTES = wire.WINDOW_BYTES // 4


def encrypt_block(key: bytes, block: bytes) -> bytes:
    """Stands in for AES, as node and host only need to agree."""
    return bytes(key[i] ^ block[i] for i in range(len(key)))


class Host:
    def __init__(self, store: "Callable[[memoryview], object]") -> None:
        self.connection = self.connections = 0
        self._store = store
        self._commands: list[bytes] = []
        self._pending = memoryview(bytearray(wire.WINDOW_BYTES))
        self._is_started = False

    def connect(self, recording: int, flags: int = 0) -> None:
        self.drop()
        self.connections += 1
        self.connection = self.connections
        self._start = struct.pack(wire.START_LAYOUT, flags, recording, 0, 0, 0)
        self._position = self._pending_bytes = self._missing_bytes = self._waited_ms = 0
        self._command(wire.HELLO, b"")

    def attend(self, elapsed_ms: int) -> None:
        """Poll when that is due, as the recorder does."""
        if self._is_started:
            self._waited_ms += elapsed_ms
            if self._waited_ms >= _POLL_EVERY_MS or self._pending_bytes >= _POLL_EVERY_BYTES:
                self._poll()

    def payload_bytes(self) -> int:
        return wire.MAX_PAYLOAD_BYTES

    def receive(self) -> "bytes | None":
        return self._commands.pop(0) if self._commands else None

    def drop(self) -> None:
        self.connection, self._is_started = 0, False
        self._commands.clear()

    def send(self, packet: "Bytes") -> bool:
        code = packet[0]
        if code < wire.CHALLENGE:
            self._take_data(packet)
        elif code == wire.CHALLENGE:
            self._command(wire.PROVE, encrypt_block(KEY, bytes(packet[4:])))
        elif code == wire.ACCEPTED:
            self._command(wire.START, self._start)
        elif code == wire.STARTED:
            self._is_started = True
            self._poll()
        elif code == wire.REPORT:
            self._missing_bytes = ((packet[2] | packet[3] << 8) - self._next_position()) & wire.POSITION_MASK
        else:
            raise RuntimeError("The node refused a command: " + str(bytes(packet)))
        return True

    def _next_position(self) -> int:
        return (self._position + self._pending_bytes) & wire.POSITION_MASK

    def _take_data(self, packet: "Bytes") -> None:
        """After a lost packet the rest is ignored, and asked for again."""
        if packet[0] << 8 | packet[1] == self._next_position():
            end = self._pending_bytes + len(packet) - wire.POSITION_BYTES
            self._pending[self._pending_bytes : end] = packet[wire.POSITION_BYTES :]
            self._pending_bytes = end

    def _poll(self) -> None:
        pending, count, at = self._pending, self._pending_bytes, 0
        while at + wire.FRAME_HEADER_BYTES <= count:
            end = at + wire.FRAME_HEADER_BYTES + (pending[at + 1] | pending[at + 2] << 8)
            if end > count:
                break
            self._store(pending[at:end])
            at = end
        pending[: count - at] = pending[at:count]
        self._position, self._pending_bytes = (self._position + at) & wire.POSITION_MASK, count - at
        body = struct.pack("<H", self._position)
        if self._missing_bytes:
            body += struct.pack("<HH", self._next_position(), self._missing_bytes)
        self._missing_bytes = self._waited_ms = 0
        self._command(wire.POLL, body)

    def _command(self, code: int, body: bytes) -> None:
        self._commands.append(wire.seal_command(code, 0, body))
