"""The status frame: battery, memory, loop time and errors."""

from ambula_node import wire
from ambula_node.compat import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ambula_node.interfaces import Hardware
    from ambula_node.log.store import LogStore
    from ambula_node.sampling.outbox import Outbox
    from ambula_node.sampling.run import Run

_LIVE_EVERY_MS = const(10000)
_LOGGED_EVERY_MS = const(600000)
_BODY_BYTES = const(15)
# A walk of the heap waits for a poll that leaves this long until the next, but not for ever.
_CLEAR_MS = const(6)
_PATIENCE_MS = const(3000)


class StatusReporter:
    def __init__(self, hardware: "Hardware", outbox: "Outbox", log: "LogStore") -> None:
        self._hardware, self._outbox, self._log = hardware, outbox, log
        self._since_ms = 0
        self._has_collected = False
        self._longest_step_ms = 0

    def note_step(self, duration_ms: int) -> None:
        if duration_ms > self._longest_step_ms:
            self._longest_step_ms = duration_ms

    def report_when_due(self, run: "Run", elapsed_ms: int, live: bool, just_polled: bool) -> None:
        """Collecting and counting each walk the whole heap. Together they would cost the insole a scan."""
        self._since_ms += elapsed_ms
        late_ms = self._since_ms - (_LIVE_EVERY_MS if live else _LOGGED_EVERY_MS)
        if late_ms < 0 or not just_polled:
            return
        if run.until_poll_ms() - run.clock.since_update_ms() >= _CLEAR_MS or late_ms > _PATIENCE_MS:
            if self._has_collected:
                self._write(run)
            else:
                self._hardware.collect_garbage()
                self._has_collected = True

    def report(self, run: "Run") -> None:
        # Otherwise the free heap would only tell how long ago the last collection was.
        self._hardware.collect_garbage()
        self._write(run)

    def _write(self, run: "Run") -> None:
        self._since_ms, self._has_collected = 0, False
        at = self._outbox.reserve(_BODY_BYTES)
        if at < 0:
            return
        buffer = self._outbox.buffer
        run.clock.write(buffer, at, 0)
        wire.put_u16(buffer, at + 5, self._hardware.battery_mv())
        wire.put_u16(buffer, at + 7, min(self._hardware.free_heap_bytes() >> 10, 0xFFFF))
        wire.put_u16(buffer, at + 9, min(self._longest_step_ms, 0xFFFF))
        wire.put_u16(buffer, at + 11, min(run.bus_errors(), 0xFFFF))
        wire.put_u16(buffer, at + 13, (self._log.stored_bytes + 1023) >> 10)
        self._outbox.commit(wire.STATUS, _BODY_BYTES)
        self._longest_step_ms = 0
