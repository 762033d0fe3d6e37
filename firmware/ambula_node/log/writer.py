"""Moves frames from the outbox to the log, and notes what it cannot store. store.py has the format."""

import struct
from binascii import crc32, hexlify

from ambula_node import wire
from ambula_node.compat import const
from ambula_node.log.store import (
    BLOCK_HEADER,
    BLOCK_HEADER_BYTES,
    MAX_BODY_BYTES,
    NOTE_INFIX,
    SEGMENT_SUFFIX,
    is_note,
)

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ambula_node.interfaces import Files
    from ambula_node.log.store import LogStore
    from ambula_node.sampling.outbox import Outbox
    from ambula_node.sampling.run import Run

_SEGMENT_BYTES = const(30720)  # with one more block, still eight of the flash's 4 KiB sectors
_WRITE_AT_BYTES = const(1500)
_WRITE_AFTER_MS = const(30000)
# Kept for the file system's own copy-on-write, and for the user.
_SYSTEM_RESERVE_BYTES = const(24576)
# Taken to be free until the first write, as asking would stall the sampling.
_ASSUMED_FREE_BYTES = const(960000)

_MAX_NOTES = const(32)
# A loss note is updated with exponential back-off, to spare the flash. It lags by 10 s plus 3 % of the loss.
_FIRST_NOTE_EVERY_MS = const(10000)
_LAST_NOTE_EVERY_MS = const(600000)


class LogWriter:
    """Lasts until a host connects. Each writer begins a new segment."""

    def __init__(self, files: "Files", outbox: "Outbox", log: "LogStore", node_id: bytes) -> None:
        self.free_bytes = _ASSUMED_FREE_BYTES
        self.loss_cause = 0
        self._files, self._outbox, self._log, self._node_id = files, outbox, log, node_id
        self._open_bytes = 0  # in the last segment, while it may still grow
        self._waited_ms = 0
        self._note = ""
        self._until_note_ms = self._note_every_ms = 0

    def store(self, run: "Run", elapsed_ms: int, may_stall: bool) -> None:
        """Move a block from the outbox to flash, if enough has gathered or waited."""
        outbox = self._outbox
        if not outbox.used_bytes:
            return
        self._waited_ms += elapsed_ms
        if self.loss_cause:
            self._until_note_ms -= elapsed_ms
        if not may_stall:
            return
        # One write a call, as two stalls in a row could overflow the FIFO.
        if self._waited_ms >= (0 if outbox.used_bytes >= _WRITE_AT_BYTES else _WRITE_AFTER_MS):
            self.write(run)
        elif self.loss_cause and self._until_note_ms <= 0:
            self._note_every_ms = min(self._note_every_ms + (self._note_every_ms >> 5), _LAST_NOTE_EVERY_MS)
            self._until_note_ms = self._note_every_ms
            self.note_loss(run, self.loss_cause)

    def write(self, run: "Run") -> None:
        """One block, now. If it cannot be written, `loss_cause` says why."""
        if not self.loss_cause:
            self._until_note_ms, self._note_every_ms = 0, _FIRST_NOTE_EVERY_MS
        # Unless this write succeeds, the next try is a while off.
        self._waited_ms, self.loss_cause = -_WRITE_AFTER_MS, wire.FLASH_FAULT
        self.free_bytes = self._files.free_bytes()
        if self.free_bytes <= _SYSTEM_RESERVE_BYTES:
            self.loss_cause = wire.LOG_FULL
            return
        if 0 < self._open_bytes < _SEGMENT_BYTES:
            self._move_block(run.identity)
            self._waited_ms = 0
        else:
            self._open_segment(run)
            self._waited_ms = _WRITE_AFTER_MS
        self.loss_cause, self._note = 0, ""

    def close_segment(self) -> None:
        """A new run needs its own description, and its own note."""
        self._open_bytes, self._note = 0, ""

    def note_loss(self, run: "Run", cause: int) -> None:
        """Record that the run lasted until now, and why the log stops sooner."""
        time = bytearray(wire.TIME_BYTES)
        run.clock.write(time, 0, 0)
        frame = wire.make_frame(wire.LOSS, bytes(time) + bytes((cause,)) + self._node_id)
        ending = NOTE_INFIX + hexlify(run.identity + frame).decode()
        segments = self._log.segments
        if self._note and cause == self.loss_cause:
            name = self._note[:6] + ending
            self._files.rename(self._note, name)
            segments[segments.index(self._note)] = self._note = name
        elif sum(is_note(name) for name in segments) < _MAX_NOTES:
            name = self._next_number() + ending
            self._files.append(name, b"")
            segments.append(name)
            self._log.stored_bytes += self._log.size(name)
            self._note, self._open_bytes = name if cause == self.loss_cause else "", 0

    def _next_number(self) -> str:
        number = int(self._log.segments[-1][:6]) + 1 if self._log.segments else 0
        return f"{number:06d}"

    def _open_segment(self, run: "Run") -> None:
        name = self._next_number() + SEGMENT_SUFFIX
        body = run.identity + wire.make_frame(wire.DESCRIPTION, run.description)
        self._open_bytes = 0
        try:
            self._append(name, memoryview(bytearray(BLOCK_HEADER_BYTES) + body))
        finally:
            if name in self._files.names():
                self._log.segments.append(name)

    def _move_block(self, identity: bytes) -> None:
        outbox = self._outbox
        body_bytes = min(MAX_BODY_BYTES, len(identity) + outbox.used_bytes)
        block = memoryview(bytearray(BLOCK_HEADER_BYTES + body_bytes))
        end = BLOCK_HEADER_BYTES + len(identity)
        block[BLOCK_HEADER_BYTES:end] = identity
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
        self._append(self._log.segments[-1], block[:end])
        outbox.release(taken_bytes)

    def _append(self, name: str, block: memoryview) -> None:
        """Fills in the block's header. If the write fails, the segment is left closed."""
        body = block[BLOCK_HEADER_BYTES:]
        struct.pack_into(BLOCK_HEADER, block, 0, len(body), crc32(body))
        open_bytes, self._open_bytes = self._open_bytes, 0
        self._files.append(name, block)
        self._open_bytes = open_bytes + len(block)
        self._log.stored_bytes += len(block)
