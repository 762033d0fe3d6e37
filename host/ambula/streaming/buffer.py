"""Blocks on their way from the link's thread to the user's."""

import threading
from collections import Counter, deque
from dataclasses import replace

from ambula.streaming.decoding import Block

# Over half an hour of an IMU, in some tens of megabytes.
MOST_BLOCKS = 10_000


class Buffer:
    """A bounded queue that never blocks the link. When it is full, the oldest block is dropped as a gap."""

    def __init__(self) -> None:
        self.has_overflowed = False
        self._blocks: deque[Block] = deque()
        self._changed = threading.Condition()
        self._has_ended = False
        # By node and stream: the samples dropped since the last block taken, and the time before them.
        self._dropped: Counter[tuple[str, str]] = Counter()
        self._last_s: dict[tuple[str, str], float] = {}

    def put(self, block: Block) -> None:
        with self._changed:
            self._last_s.setdefault((block.node, block.stream), float(block.time_s[0]))
            if len(self._blocks) >= MOST_BLOCKS:
                oldest = self._blocks.popleft()
                self._dropped[oldest.node, oldest.stream] += oldest.lost_samples + len(oldest.time_s)
                self.has_overflowed = True
            self._blocks.append(block)
            self._changed.notify_all()

    def end(self) -> None:
        with self._changed:
            self._has_ended = True
            self._changed.notify_all()

    def wait(self, timeout_s: float) -> bool:
        """True once there is a block, or there will be no more."""
        with self._changed:
            return self._changed.wait_for(lambda: bool(self._blocks) or self._has_ended, timeout_s)

    def take(self) -> Block | None:
        with self._changed:
            if not self._blocks:
                return None
            block = self._blocks.popleft()
            key = block.node, block.stream
            lost = block.lost_samples + self._dropped.pop(key, 0)
            gap_s = (self._last_s[key], float(block.time_s[0])) if lost else None
            self._last_s[key] = float(block.time_s[-1])
            return replace(block, lost_samples=lost, gap_s=gap_s)
