"""The link over USB serial, which it shares with the REPL."""

from ambula_node.compat import const
from ambula_node.link.serial_framing import LineDecoder, encode_line
from ambula_node.wire import MAX_PAYLOAD_BYTES

TYPE_CHECKING = False
if TYPE_CHECKING:
    from usb_cdc import Serial

    from ambula_node.interfaces import Bytes

_MAX_READ_BYTES = const(64)
# A line can be longer than the port's buffer, and a host that reads takes the rest in a millisecond or two.
_WRITE_S = 0.01


class UsbLink:
    # A host that closes the port and opens it again may not be seen to.
    connection = 1

    def __init__(self, port: "Serial") -> None:
        self._port = port
        port.timeout, port.write_timeout = 0, _WRITE_S
        self._decoder = LineDecoder()
        self._commands: list[bytes] = []

    def payload_bytes(self) -> int:
        return MAX_PAYLOAD_BYTES

    def is_open(self) -> bool:
        return self._port.connected

    def has_command(self) -> bool:
        if not self._commands and self._port.in_waiting:
            self._commands = self._decoder.feed(self._port.read(min(self._port.in_waiting, _MAX_READ_BYTES)))
        return len(self._commands) > 0

    def receive(self) -> "bytes | None":
        return self._commands.pop(0) if self.has_command() else None

    def send(self, packet: "Bytes") -> bool:
        if not self._port.connected:
            return False
        line = encode_line(packet)
        # The host skips a line that was cut short.
        return self._port.write(line) == len(line)

    def drop(self) -> None:
        pass
