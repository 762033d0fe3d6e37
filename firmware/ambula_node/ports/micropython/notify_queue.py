"""Infers from the free heap the size of BTstack's queue of notifications, which no call shows or empties.

A notification that finds the radio's buffers full is copied to the heap. MicroPython does not check that
allocation, and frees the copy only when it is sent. So each connection that drops with a queue costs that
memory until the board restarts.
"""

import gc

from ambula_node.compat import const
from ambula_node.ports.micropython.heap import count_free_and_fill_holes

# A whole window, in the smallest packets.
_LONGEST_QUEUE_BYTES = const(15360)
# That, plus a run's working memory.
_AMPLE_BYTES = const(24576)
# More than the firmware itself takes after it has started, even once it logs.
_SURELY_LEAKED_BYTES = const(20480)
# For one more notification, with room left for the main loop.
_PROBE_BYTES = const(1024)
# An app that only listens acknowledges nothing, so on a dead link its notifications queue until the
# supervision timeout. The link is dropped once they have taken this much.
_MAX_UNACKED_BYTES = const(2048)
_NOTIFICATIONS_PER_CHECK = const(10)


class NotifyQueue:
    def __init__(self) -> None:
        # Only a restart regains the memory: soon in the first case, at once in the second.
        self.has_leaked_much = self.has_leaked_all = False
        # `_free_bytes` is only a lower bound, as measuring it stalls the sampling.
        self._free_at_start_bytes = self._free_bytes = _count_free_bytes()
        self._unacked = self._free_before_bytes = 0

    def on_disconnection(self) -> None:
        self._unacked = 0
        self._free_bytes -= _LONGEST_QUEUE_BYTES
        if self._free_bytes < _AMPLE_BYTES:
            self._free_bytes = _count_free_bytes()
            leaked_bytes = self._free_at_start_bytes - self._free_bytes
            self.has_leaked_much = self._free_bytes < _AMPLE_BYTES and leaked_bytes > _SURELY_LEAKED_BYTES
            self.has_leaked_all = not self.has_room(2 * _PROBE_BYTES)

    def has_room(self, size_bytes: int = _PROBE_BYTES) -> bool:
        if self._free_bytes < _AMPLE_BYTES:
            try:
                bytearray(size_bytes)
            except MemoryError:
                return False
        return True

    def is_backing_up(self, is_authenticated: bool) -> bool:
        """Call it once for each notification of the pace."""
        if is_authenticated:
            self._unacked = 0
            return False
        unacked, self._unacked = self._unacked, self._unacked + 1
        if unacked % _NOTIFICATIONS_PER_CHECK:
            return False
        free_bytes = _count_free_bytes()
        if not unacked:
            self._free_before_bytes = free_bytes
        return self._free_before_bytes - free_bytes > _MAX_UNACKED_BYTES


def _count_free_bytes() -> int:
    gc.collect()
    return count_free_and_fill_holes()
