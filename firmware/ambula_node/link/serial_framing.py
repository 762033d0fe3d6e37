"""Packets as lines of text, for USB serial.

Base64 keeps Ctrl-C out of the data, so the REPL stays within reach. Whatever is not a packet is skipped.
"""

import struct
from binascii import a2b_base64, b2a_base64, crc32

from ambula_node.compat import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ambula_node.interfaces import Bytes

_START = b"~"
_MAX_LINE_BYTES = const(400)


def encode_line(packet: "Bytes") -> bytes:
    return _START + b2a_base64(bytes(packet) + struct.pack("<I", crc32(packet)))


class LineDecoder:
    def __init__(self) -> None:
        self._pending = b""

    def feed(self, data: bytes) -> list[bytes]:
        """The packets that `data` completes."""
        lines = (self._pending + data).split(b"\n")
        self._pending = lines.pop()[-_MAX_LINE_BYTES:]
        return [packet for packet in map(_decode_line, lines) if packet]


def _decode_line(line: bytes) -> "bytes | None":
    start = line.rfind(_START)
    if start < 0:
        return None
    try:
        checked = a2b_base64(line[start + 1 :].strip())
    except ValueError:
        return None
    packet = checked[:-4]
    return packet if struct.pack("<I", crc32(packet)) == checked[-4:] else None
