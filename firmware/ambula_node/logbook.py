"""The log on flash: takes frames from the outbox while no host does, and hands them over when one returns.

A segment is a file of checksummed blocks. Each begins with its run's description, so it can be read alone.
A restart or a failed write begins a new segment, so only a segment's last block can be torn.
"""

import struct
from binascii import crc32

from ambula_node import wire
from ambula_node.compat import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ambula_node.interfaces import Files
    from ambula_node.outbox import Outbox
    from ambula_node.run import Run

_SEGMENT_SUFFIX = ".log1"  # the digit is the format's version
_SEGMENT_BYTES = const(30720)  # with one more block, still eight of the flash's 4 KiB sectors
# An empty file that says "go on logging". Its name counts the restarts, as a rename is atomic.
_ARMED_PREFIX = "logging1-"

_BLOCK_HEADER = "<HI"  # the body's length and CRC-32; the body is the run's identity, then whole frames
_BLOCK_HEADER_BYTES = const(6)
_MAX_BODY_BYTES = wire.MAX_FRAME_BYTES - wire.FRAME_HEADER_BYTES
_WRITE_AT_BYTES = const(1500)
_WRITE_AFTER_MS = const(30000)

# Kept for essential streams: a week of 10,000 steps a day, in short bouts, and of 2,000 false ones.
ESSENTIAL_RESERVE_BYTES = const(480000)
# Kept for the file system's own copy-on-write, and for the user.
_SYSTEM_RESERVE_BYTES = const(24576)
_MAX_UNCONFIRMED_BLOCKS = const(4)


class Logbook:
    def __init__(self, files: "Files", outbox: "Outbox") -> None:
        self._files, self._outbox = files, outbox
        names = files.names()
        self._segments = sorted(name for name in names if name[:6].isdigit() and name[6:] == _SEGMENT_SUFFIX)
        self.stored_bytes = sum(files.size(name) for name in self._segments)
        ends = [name[len(_ARMED_PREFIX) :] for name in names if name.startswith(_ARMED_PREFIX)]
        counts = [int(end) for end in ends if end.isdigit()]
        self.armed = bool(counts)
        self.restarts = max(counts) if counts else 0
        self.free_bytes = ESSENTIAL_RESERVE_BYTES * 2
        self._open_bytes = 0  # in the last segment, while it may still grow
        self._waited_ms = 0
        # Offsets in the oldest segment, and for each block on its way: its end in the outbox and there.
        self._confirmed = self._offered = 0
        self._unconfirmed: list[list[int]] = []
        self._at_end = False

    def set_armed(self, armed: bool) -> None:
        if armed and not self.armed:
            self._files.append(_ARMED_PREFIX + str(self.restarts), b"")
        elif self.armed and not armed:
            self._files.remove(_ARMED_PREFIX + str(self.restarts))
        self.armed = armed

    def count_restart(self) -> None:
        self._files.rename(_ARMED_PREFIX + str(self.restarts), _ARMED_PREFIX + str(self.restarts + 1))
        self.restarts += 1

    def is_empty(self) -> bool:
        return not self._segments

    def store(self, run: "Run", elapsed_ms: int, may_stall: bool) -> None:
        """Move a block from the outbox to flash, if enough has gathered or waited."""
        outbox = self._outbox
        if not outbox.used_bytes:
            return
        self._waited_ms += elapsed_ms
        wait_ms = 0 if outbox.used_bytes >= _WRITE_AT_BYTES else _WRITE_AFTER_MS
        if self._waited_ms < wait_ms or not may_stall:
            return
        # Unless this write succeeds, the next try is a while off.
        self._waited_ms = -_WRITE_AFTER_MS
        self.free_bytes = self._files.free_bytes()
        if self.free_bytes <= _SYSTEM_RESERVE_BYTES:
            return
        # One write a call, as two stalls in a row could overflow the FIFO.
        if 0 < self._open_bytes < _SEGMENT_BYTES:
            self._move_block(run.identity)
            self._waited_ms = 0
        else:
            self._open_segment(run)
            self._waited_ms = _WRITE_AFTER_MS

    def rewind(self, to_start: bool) -> None:
        """A host has come, or come back. A new recording needs the description at a segment's start."""
        self._open_bytes = 0
        if to_start:
            self._confirmed = 0
        self._offered = self._confirmed
        self._unconfirmed = []
        if self._segments:
            # An end that is still waiting would overtake the log. As a block without frames it says nothing.
            self._outbox.retag(wire.END, wire.LOGGED)

    def pass_over(self) -> None:
        """Go on to the next segment. If this one is still on the flash, a restart finds it again."""
        self._segments.pop(0)
        self._confirmed = self._offered = 0
        self._unconfirmed = []

    def can_offer(self) -> bool:
        if not self._segments or self._outbox.used_bytes > 2 * wire.WINDOW_BYTES:
            return False
        return len(self._unconfirmed) < (1 if self._at_end else _MAX_UNCONFIRMED_BLOCKS)

    def offer(self) -> None:
        """Put the next block in the outbox, or erase a segment of which the host has stored every block."""
        name = self._segments[0]
        header = self._files.read(name, self._offered, _BLOCK_HEADER_BYTES)
        self._at_end = len(header) < _BLOCK_HEADER_BYTES
        if not self._at_end:
            length, check = struct.unpack(_BLOCK_HEADER, header)
            body = self._files.read(name, self._offered + _BLOCK_HEADER_BYTES, min(length, _MAX_BODY_BYTES))
            if not body or crc32(body) != check:
                self._offered += 1  # torn or damaged: look for the next whole block
            elif self._outbox.put(wire.LOGGED, body):
                self._offered += _BLOCK_HEADER_BYTES + length
                self._unconfirmed.append([self._outbox.used_bytes, self._offered])
        elif not self._unconfirmed:
            size_bytes = self._files.size(name)
            self._files.remove(name)
            self.stored_bytes -= size_bytes
            self.free_bytes += size_bytes
            self.pass_over()

    def confirm(self, stored_bytes: int) -> None:
        """The host has stored the outbox's oldest bytes."""
        for block in self._unconfirmed:
            block[0] -= stored_bytes
        while self._unconfirmed and self._unconfirmed[0][0] <= 0:
            self._confirmed = self._unconfirmed.pop(0)[1]

    def _open_segment(self, run: "Run") -> None:
        number = int(self._segments[-1][: -len(_SEGMENT_SUFFIX)]) + 1 if self._segments else 0
        name = f"{number:06d}{_SEGMENT_SUFFIX}"
        body = run.identity + wire.make_frame(wire.DESCRIPTION, run.description)
        self._open_bytes = 0
        try:
            self._append(name, memoryview(bytearray(_BLOCK_HEADER_BYTES) + body))
        finally:
            if name in self._files.names():
                self._segments.append(name)

    def _move_block(self, identity: bytes) -> None:
        outbox = self._outbox
        body_bytes = min(_MAX_BODY_BYTES, len(identity) + outbox.used_bytes)
        block = memoryview(bytearray(_BLOCK_HEADER_BYTES + body_bytes))
        end = _BLOCK_HEADER_BYTES + len(identity)
        block[_BLOCK_HEADER_BYTES:end] = identity
        taken_bytes = 0
        while taken_bytes < outbox.used_bytes:
            frame_bytes = outbox.frame_bytes_at(taken_bytes)
            # Blocks that were on their way to a host are still on flash.
            if outbox.byte_at(taken_bytes) != wire.LOGGED:
                if end + frame_bytes > len(block):
                    break
                outbox.copy(taken_bytes, frame_bytes, block, end)
                end += frame_bytes
            taken_bytes += frame_bytes
        self._append(self._segments[-1], block[:end])
        outbox.release(taken_bytes)

    def _append(self, name: str, block: memoryview) -> None:
        """Fills in the block's header. If the write fails, the segment is left closed."""
        body = block[_BLOCK_HEADER_BYTES:]
        struct.pack_into(_BLOCK_HEADER, block, 0, len(body), crc32(body))
        open_bytes, self._open_bytes = self._open_bytes, 0
        self._files.append(name, block)
        self._open_bytes = open_bytes + len(block)
        self.stored_bytes += len(block)
