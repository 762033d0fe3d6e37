"""The status frame: battery, memory, loop time and errors."""

from struct import pack_into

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
# Measuring the free heap takes a collection and a count, which stall the loop for 15 ms or more.
MEASURE_HEAP_EVERY_MS = const(60000)
_BODY_BYTES = const(15)


class StatusReporter:
    def __init__(self, hardware: "Hardware", outbox: "Outbox", log: "LogStore") -> None:
        self._hardware, self._outbox, self.log = hardware, outbox, log
        self.longest_step_ms = self._free_heap_kb = 0
        self._since_report_ms = self._since_measured_ms = 0

    def report_if_due(self, run: "Run", elapsed_ms: int, is_logging: bool) -> int:
        """Returns the milliseconds until the next report."""
        period_ms = _LOGGED_EVERY_MS if is_logging else _LIVE_EVERY_MS
        self._since_report_ms += elapsed_ms
        if self._since_report_ms >= period_ms:
            self._since_measured_ms += self._since_report_ms
            self.report(run, self._since_measured_ms >= MEASURE_HEAP_EVERY_MS)
        return period_ms - self._since_report_ms

    def report(self, run: "Run", measure_heap: bool = True) -> None:
        self._since_report_ms = 0
        if measure_heap:
            self._hardware.collect_garbage()
            self._free_heap_kb = min(self._hardware.free_heap_bytes() >> 10, 0xFFFF)
            self._since_measured_ms = 0
        at = self._outbox.reserve(_BODY_BYTES)
        if at < 0:
            return
        run.clock.write(self._outbox.buffer, at, 0)
        pack_into(
            "<HHHHH",
            self._outbox.buffer,
            at + wire.TIME_BYTES,
            self._hardware.battery_mv(),
            self._free_heap_kb,
            min(self.longest_step_ms, 0xFFFF),
            min(run.bus_errors(), 0xFFFF),
            (self.log.stored_bytes + 1023) >> 10,
        )
        self._outbox.commit(wire.STATUS, _BODY_BYTES)
        self.longest_step_ms = 0
