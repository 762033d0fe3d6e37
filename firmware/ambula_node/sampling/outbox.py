"""A ring buffer of the frames that are not yet safe on the host's disk or the board's flash."""

from ambula_node.dsp.packing import packing_scratch
from ambula_node.wire import FRAME_HEADER_BYTES, MAX_FRAME_BYTES


class Outbox:
    def __init__(self, capacity_bytes: int) -> None:
        # The overhang lets a frame be packed in one piece, even across the end of the ring.
        self.buffer = bytearray(capacity_bytes + min(capacity_bytes, MAX_FRAME_BYTES))
        # For whichever stream packs a block into `buffer`.
        self.scratch = packing_scratch()
        self.used_bytes = 0
        self._view = memoryview(self.buffer)
        self._capacity_bytes = capacity_bytes
        self._tail = 0

    def reserve(self, max_body_bytes: int) -> int:
        """Where in `buffer` to write the next frame's body, or -1 if it might not fit."""
        if self.used_bytes + FRAME_HEADER_BYTES + max_body_bytes > self._capacity_bytes:
            return -1
        return (self._tail + self.used_bytes) % self._capacity_bytes + FRAME_HEADER_BYTES

    def commit(self, tag: int, body_bytes: int) -> None:
        """Finish the frame that `reserve` began."""
        head = (self._tail + self.used_bytes) % self._capacity_bytes
        self.buffer[head] = tag
        self.buffer[head + 1] = body_bytes & 0xFF
        self.buffer[head + 2] = body_bytes >> 8
        frame_bytes = FRAME_HEADER_BYTES + body_bytes
        self.used_bytes += frame_bytes
        if head + frame_bytes > self._capacity_bytes:
            self._wrap(head + frame_bytes - self._capacity_bytes)

    def put(self, tag: int, body: bytes) -> bool:
        at = self.reserve(len(body))
        if at < 0:
            return False
        self._view[at : at + len(body)] = body
        self.commit(tag, len(body))
        return True

    def put_first(self, tag: int, body: bytes) -> bool:
        """Insert a frame before all others. That shifts their offsets, so no sender may be attached."""
        if self.reserve(len(body)) < 0:
            return False
        held_bytes, self.used_bytes = self.used_bytes, 0
        self._tail = (self._tail - FRAME_HEADER_BYTES - len(body)) % self._capacity_bytes
        self.put(tag, body)
        self.used_bytes += held_bytes
        return True

    def byte_at(self, offset: int) -> int:
        """Offsets count from the oldest byte held."""
        return self.buffer[(self._tail + offset) % self._capacity_bytes]

    def frame_bytes_at(self, offset: int) -> int:
        at = (self._tail + offset) % self._capacity_bytes
        return FRAME_HEADER_BYTES + (self.buffer[at + 1] | self.buffer[at + 2] << 8)

    def copy(self, offset: int, count: int, target: memoryview, at: int) -> None:
        start = (self._tail + offset) % self._capacity_bytes
        if start + count > self._capacity_bytes:
            before_end = self._capacity_bytes - start
            target[at : at + before_end] = self._view[start : start + before_end]
            start, count, at = 0, count - before_end, at + before_end
        target[at : at + count] = self._view[start : start + count]

    def retag(self, old: int, new: int) -> None:
        offset = 0
        while offset < self.used_bytes:
            if self.byte_at(offset) == old:
                self.buffer[(self._tail + offset) % self._capacity_bytes] = new
            offset += self.frame_bytes_at(offset)

    def release(self, count: int) -> None:
        """Forget the oldest `count` bytes, which must be whole frames."""
        self._tail = (self._tail + count) % self._capacity_bytes
        self.used_bytes -= count

    def _wrap(self, count: int) -> None:
        """Copy the overhang to the start of the ring. Slices would allocate."""
        buffer, capacity = self.buffer, self._capacity_bytes
        for i in range(count):
            buffer[i] = buffer[capacity + i]
