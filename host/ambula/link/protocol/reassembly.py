"""Puts data packets back in order, and cuts the result into frames."""

from ambula.formats.frames import split_frames
from ambula_node import wire

_HALF = (wire.POSITION_MASK + 1) // 2


class Reassembler:
    def __init__(self) -> None:
        # Everything before this position has been handed out as whole frames.
        self.position = 0
        self._data = bytearray(wire.WINDOW_BYTES)
        self._received = bytearray(wire.WINDOW_BYTES)
        self._sent_bytes = 0

    def add(self, packet: bytes) -> list[bytes]:
        """The frames that this packet completes."""
        payload = packet[wire.POSITION_BYTES :]
        start = self._offset(int.from_bytes(packet[: wire.POSITION_BYTES], "big"))
        end = start + len(payload)
        if end <= 0 or end > wire.WINDOW_BYTES:
            return []
        payload, start = payload[max(-start, 0) :], max(start, 0)
        self._data[start:end] = payload
        self._received[start:end] = b"\x01" * len(payload)
        self._sent_bytes = max(self._sent_bytes, end)

        hole = self._received.find(0)
        frames = list(split_frames(bytes(self._data[:hole] if hole >= 0 else self._data)))
        taken = sum(map(len, frames))
        if taken:
            self._data = self._data[taken:] + bytes(taken)
            self._received = self._received[taken:] + bytes(taken)
            self._sent_bytes -= taken
            self.position = (self.position + taken) & wire.POSITION_MASK
        return frames

    def note_sent(self, position: int) -> None:
        """The node has sent everything before `position`, which reveals a loss at the very end."""
        self._sent_bytes = max(self._sent_bytes, min(self._offset(position), wire.WINDOW_BYTES))

    def missing(self, most: int = wire.MAX_MISSING_RANGES) -> list[tuple[int, int]]:
        """The position and length of the first holes."""
        holes: list[tuple[int, int]] = []
        end = 0
        while len(holes) < most:
            start = self._received.find(0, end, self._sent_bytes)
            if start < 0:
                break
            end = self._received.find(1, start, self._sent_bytes)
            end = end if end >= 0 else self._sent_bytes
            holes.append(((self.position + start) & wire.POSITION_MASK, end - start))
        return holes

    def _offset(self, position: int) -> int:
        return ((position - self.position + _HALF) & wire.POSITION_MASK) - _HALF
