"""The log on flash: what it holds, and how it is uploaded to a host. writer.py adds to it.

A segment is a file of checksummed blocks. Each begins with its run's description, so it can be read alone.
A restart or a failed write begins a new segment, so only a segment's last block can be torn.

While nothing can be written, a loss note says why and until when. It is an empty file whose name holds a
frame, as a name can still be changed on a full flash. It is numbered and uploaded like a segment.
"""

import struct
from binascii import crc32, hexlify, unhexlify

from ambula_node import wire
from ambula_node.compat import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ambula_node.interfaces import Files
    from ambula_node.sampling.outbox import Outbox

SEGMENT_SUFFIX = ".log1"  # the digit is the format's version
# An empty file that says "go on logging". Its name counts the restarts, as a rename is atomic.
_ARMED_PREFIX = "logging1-"
# An empty file that says which log this is, and for how many days. It stays until the log is uploaded.
_LABEL_PREFIX = "label1-"
_LABEL_BYTES = const(5)
NOTE_INFIX = ".loss1-"
_NOTE_BYTES = const(17)  # a run's id and a LOSS frame

BLOCK_HEADER = "<HI"  # the body's length and CRC-32; the body is the run's identity, then whole frames
BLOCK_HEADER_BYTES = const(6)
MAX_BODY_BYTES = wire.MAX_FRAME_BYTES - wire.FRAME_HEADER_BYTES
_MAX_UNCONFIRMED_BLOCKS = const(4)


class LogStore:
    def __init__(self, files: "Files", outbox: "Outbox") -> None:
        self._files, self._outbox = files, outbox
        names = files.names()
        self.segments = sorted(name for name in names if _is_segment(name) or is_note(name))
        self.stored_bytes = sum(self.size(name) for name in self.segments)
        # The number of the recording that started the log, or 0; and its days, or 0 for every sample.
        self.number = self.days = 0
        self._labels = [name for name in names if _is_label(name)]
        for name in self._labels:
            self.number, self.days = struct.unpack(">IB", unhexlify(name[len(_LABEL_PREFIX) :]))
        ends = [name[len(_ARMED_PREFIX) :] for name in names if name.startswith(_ARMED_PREFIX)]
        counts = [int(end) for end in ends if end.isdigit()]
        self.armed = bool(counts)
        self.restarts = max(counts) if counts else 0
        # Offsets in the oldest segment: stored by the host, and put in the outbox.
        self._confirmed = self._queued = 0
        # For each block in between: its end in the outbox, and its end in the segment.
        self._unconfirmed: list[list[int]] = []
        self._at_end = False

    def set_armed(self, armed: bool) -> None:
        if armed and not self.armed:
            self._files.append(_ARMED_PREFIX + str(self.restarts), b"")
        elif self.armed and not armed:
            self._files.remove(_ARMED_PREFIX + str(self.restarts))
        self.armed = armed
        self._drop_labels_if_done()

    def set_label(self, number: int, days: int) -> None:
        self._drop_labels()
        name = _LABEL_PREFIX + hexlify(struct.pack(">IB", number, days)).decode()
        self._files.append(name, b"")
        self._labels, self.number, self.days = [name], number, days

    def count_restart(self) -> None:
        self._files.rename(_ARMED_PREFIX + str(self.restarts), _ARMED_PREFIX + str(self.restarts + 1))
        self.restarts += 1

    def rewind(self, to_start: bool) -> None:
        """A host has come, or come back. A new recording needs the description at a segment's start."""
        if to_start:
            self._confirmed = 0
        self._queued = self._confirmed
        self._unconfirmed = []
        # A waiting END frame would arrive before the log. Retagged, it is an empty LOGGED frame.
        self._outbox.retag(wire.END, wire.LOGGED)

    def can_upload(self) -> bool:
        if not self.segments or self._outbox.used_bytes > 2 * wire.WINDOW_BYTES:
            return False
        return len(self._unconfirmed) < (1 if self._at_end else _MAX_UNCONFIRMED_BLOCKS)

    def upload_block(self) -> None:
        """Put the next block in the outbox, or erase a segment of which the host has stored every block."""
        try:
            self._upload_from(self.segments[0])
        except OSError:
            self._next_segment()  # this one stays on the flash, where a restart finds it again
            raise
        self._drop_labels_if_done()

    def confirm(self, stored_bytes: int) -> None:
        """The host has stored the outbox's oldest bytes."""
        for block in self._unconfirmed:
            block[0] -= stored_bytes
        while self._unconfirmed and self._unconfirmed[0][0] <= 0:
            self._confirmed = self._unconfirmed.pop(0)[1]

    def size(self, name: str) -> int:
        return len(_block_in(name)) if is_note(name) else self._files.size(name)

    def _upload_from(self, name: str) -> None:
        header = self._read(name, self._queued, BLOCK_HEADER_BYTES)
        self._at_end = len(header) < BLOCK_HEADER_BYTES
        if not self._at_end:
            length, check = struct.unpack(BLOCK_HEADER, header)
            body = self._read(name, self._queued + BLOCK_HEADER_BYTES, min(length, MAX_BODY_BYTES))
            if not body or crc32(body) != check:
                self._queued += 1  # torn or damaged: look for the next whole block
            elif self._outbox.put(wire.LOGGED, body):
                self._queued += BLOCK_HEADER_BYTES + length
                self._unconfirmed.append([self._outbox.used_bytes, self._queued])
        elif not self._unconfirmed:
            size_bytes = self.size(name)
            self._files.remove(name)
            # What a failed write left in the file was never counted.
            self.stored_bytes = max(self.stored_bytes - size_bytes, 0)
            self._next_segment()

    def _next_segment(self) -> None:
        self.segments.pop(0)
        self._confirmed = self._queued = 0
        self._unconfirmed = []

    def _drop_labels_if_done(self) -> None:
        if not self.armed and not self.segments:
            self._drop_labels()

    def _drop_labels(self) -> None:
        self.number = self.days = 0
        while self._labels:
            self._files.remove(self._labels.pop())

    def _read(self, name: str, offset: int, count: int) -> bytes:
        return (
            _block_in(name)[offset : offset + count]
            if is_note(name)
            else self._files.read(name, offset, count)
        )


def _is_segment(name: str) -> bool:
    return name[:6].isdigit() and name[6:] == SEGMENT_SUFFIX


def is_note(name: str) -> bool:
    return name[:6].isdigit() and _holds_hex(name[6:], NOTE_INFIX, _NOTE_BYTES)


def _is_label(name: str) -> bool:
    return _holds_hex(name, _LABEL_PREFIX, _LABEL_BYTES)


def _holds_hex(name: str, prefix: str, count: int) -> bool:
    """A strict test, as computers leave copies under similar names."""
    digits = name[len(prefix) :]
    return name.startswith(prefix) and len(digits) == 2 * count and not digits.strip("0123456789abcdef")


def _block_in(note: str) -> bytes:
    body = unhexlify(note[-2 * _NOTE_BYTES :])
    return struct.pack(BLOCK_HEADER, len(body), crc32(body)) + body
