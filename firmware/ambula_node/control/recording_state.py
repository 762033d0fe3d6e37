"""The state and timers of the recording that a host started."""

from ambula_node.compat import const

_MAX_SILENT_MS = const(0xFFFF * 1000)
# After this long the node no longer expects the host back.
_AWAITED_MS = const(600000)


class RecordingState:
    def __init__(self, number: int = -1, duration_ms: int = 0) -> None:
        self.number = number
        self.left_ms = duration_ms  # 0 is no limit
        self.silent_ms = 0  # since the host last polled
        self._was_polled = False
        # A host that only looks, as the doctor does at a log, stores nothing.
        self.is_stored = False
        self.is_ending = False  # an END frame is due
        self.has_ended = number < 0  # it is in the outbox

    def is_awaited(self) -> bool:
        return self.silent_ms < _AWAITED_MS

    def is_interrupted(self) -> bool:
        return self.is_stored and not self.is_ending and not self.has_ended and self.is_awaited()

    def on_poll(self, stored_bytes: int) -> None:
        self._was_polled = True
        if stored_bytes:
            self.is_stored = True

    def advance(self, elapsed_ms: int) -> bool:
        """True once the planned duration is over."""
        if self._was_polled:
            self._was_polled, self.silent_ms = False, 0
        elif self.silent_ms < _MAX_SILENT_MS:
            self.silent_ms += elapsed_ms
        if not self.left_ms:
            return False
        self.left_ms -= elapsed_ms
        return self.left_ms <= 0
