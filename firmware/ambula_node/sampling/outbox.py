"""A bounded ring of the frames that are not yet safe on the host's disk or the board's flash."""

from ambula_node.wire import FRAME_HEADER_BYTES, MAX_FRAME_BYTES, put_u16


class Outbox:
    def __init__(self, capacity_bytes: int) -> None:
        # The overhang lets a frame be packed in one piece, even across the end of the ring.
        self.buffer = bytearray(capacity_bytes + MAX_FRAME_BYTES)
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
        buffer, capacity = self.buffer, self._capacity_bytes
        head = (self._tail + self.used_bytes) % capacity
        buffer[head] = tag
        put_u16(buffer, head + 1, body_bytes)
        frame_bytes = FRAME_HEADER_BYTES + body_bytes
        for i in range(head + frame_bytes - capacity):
            buffer[i] = buffer[capacity + i]
        self.used_bytes += frame_bytes

    def put(self, tag: int, body: bytes) -> bool:
        at = self.reserve(len(body))
        if at < 0:
            return False
        self._view[at : at + len(body)] = body
        self.commit(tag, len(body))
        return True

    def put_first(self, tag: int, body: bytes) -> bool:
        """Ahead of every frame held. Only while no sender counts on their offsets."""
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
        return FRAME_HEADER_BYTES + (self.byte_at(offset + 1) | self.byte_at(offset + 2) << 8)

    def copy(self, offset: int, count: int, target: memoryview, at: int) -> None:
        start = (self._tail + offset) % self._capacity_bytes
        before_end = min(count, self._capacity_bytes - start)
        target[at : at + before_end] = self._view[start : start + before_end]
        if before_end < count:
            target[at + before_end : at + count] = self._view[: count - before_end]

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
