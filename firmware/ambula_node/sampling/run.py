"""A run: one unbroken stretch of sampling, with its own identity, clock and counters."""

import json

from ambula_node import wire
from ambula_node.compat import const
from ambula_node.sampling.run_clock import LAP_MASK, RunClock

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ambula_node.interfaces import Hardware, Json
    from ambula_node.log.excerpts import ExcerptsOf
    from ambula_node.nodes.base import Node
    from ambula_node.sampling.outbox import Outbox
    from ambula_node.sampling.stream import Stream

# Events are batched, as a frame's header is larger than a step. A block's 16-bit times span at most 32 s.
_LIVE_EVENT_WAIT_MS = const(2000)
_LOGGED_EVENT_WAIT_MS = const(28000)
_RETRY_MS = const(1000)
_MAX_FAULT_BYTES = const(300)
_MAX_PENDING_FRAMES = const(8)


class Run:
    def __init__(self, hardware: "Hardware", outbox: "Outbox", unix_ms: "int | None" = None) -> None:
        self.identity = hardware.random_bytes(4)
        self.clock = RunClock(hardware.clock)
        self.started_unix_ms = unix_ms
        self.node: Node | None = None  # while it samples
        self.description = b""
        self._last_node: Node | None = None
        self._outbox = outbox
        self._streams: tuple[Stream, ...] = ()
        self._event_streams: tuple[Stream, ...] = ()
        self._has_essential = self._is_muted = False
        self._event_wait_ms = _LIVE_EVENT_WAIT_MS
        self.until_poll_ms = _RETRY_MS
        self.has_just_polled = False
        self.pending_frames: list[tuple[int, bytes]] = []
        self._last_fault = b""

    def begin(self, node: "Node", facts: "Json") -> None:
        for tag, stream in enumerate(node.streams):
            stream.open(tag, self._outbox, self.clock)
        self._streams = node.streams
        self._event_streams = tuple(stream for stream in node.streams if not stream.rate_hz)
        self._has_essential = any(stream.essential for stream in node.streams)
        facts["started_unix_ms"] = self.started_unix_ms
        facts.update(node.describe())
        facts["streams"] = [stream.description for stream in node.streams]
        # CircuitPython's `dumps` takes no separators.
        self.description = json.dumps(facts).replace(", ", ",").replace('": ', '":').encode()
        self.queue_description()
        node.bus_errors = 0
        node.start()
        self.node = self._last_node = node
        # A bound method is called in half the time.
        self._poll_node, self.until_poll_ms = node.poll, 0

    def now_unix_ms(self) -> "int | None":
        return None if self.started_unix_ms is None else self.started_unix_ms + self.clock.total_ms()

    def set_start_time(self, unix_ms: int) -> None:
        """A run that began at a restart has no date until a host connects."""
        if self.started_unix_ms is None and unix_ms > self.clock.total_ms():
            self.started_unix_ms = unix_ms - self.clock.total_ms()
            key = b'"started_unix_ms":'
            self.description = self.description.replace(
                key + b"null", key + str(self.started_unix_ms).encode()
            )

    def queue_description(self) -> None:
        """Ahead of every block, so that a host can decode whatever it has stored."""
        if not self._outbox.put_first(wire.DESCRIPTION, self.description):
            self.queue_frame(wire.DESCRIPTION, self.description)
        self.write_counters()

    def sample(self) -> int:
        """Poll the node if it is due. Returns the milliseconds since the last call."""
        elapsed_ms = self.clock.update()
        if self.node is not None:
            self.has_just_polled = is_due = elapsed_ms >= self.until_poll_ms
            if is_due:
                self._poll()
            else:
                self.until_poll_ms -= elapsed_ms
        return elapsed_ms

    def control(self, request: bytes) -> bool:
        try:
            return bool(self.node and self.node.control(request))
        except Exception as error:
            self.report_fault(error)
            return False

    def bus_errors(self) -> int:
        return self._last_node.bus_errors if self._last_node else 0

    def finish(self) -> None:
        """Take the last samples and let the chips sleep."""
        node, self.node = self.node, None
        if node:
            self.clock.update()
            self._poll()
            self.until_poll_ms = _RETRY_MS
            try:
                node.stop()
            except OSError as error:
                self.report_fault(error)
            for stream in self._streams:
                stream.flush()

    def write_counters(self) -> bool:
        """Flush every stream and send its counter. False if the outbox has no room yet."""
        return all(stream.write_counter() for stream in self._streams)

    def set_log_mode(self, is_logged: bool, only_essential: bool, excerpts_of: "ExcerptsOf | None") -> None:
        """What goes to flash is batched, and may be cut down to the essential streams and excerpts."""
        self._event_wait_ms = _LOGGED_EVENT_WAIT_MS if is_logged else _LIVE_EVENT_WAIT_MS
        if only_essential == self._is_muted or not self._has_essential or self.node is None:
            return
        self._is_muted = only_essential
        for stream in self._streams:
            stream.muted = only_essential and not stream.essential
        try:
            self.node.keep_excerpts(excerpts_of if only_essential else None)
        except MemoryError:
            self.report_fault(
                OSError("The node has too little memory to log walks and falls. It logs steps alone.")
            )

    def report_fault(self, error: Exception) -> None:
        """Tell the host of a fault, once."""
        text = str(error) if isinstance(error, OSError) else type(error).__name__ + ": " + str(error)
        if isinstance(error, OSError) and isinstance(error.errno, int):
            text = "A chip does not answer (" + text + "). Check its power and wires."
        fault = text.encode()[:_MAX_FAULT_BYTES]
        if fault != self._last_fault:
            self._last_fault = fault
            self.queue_frame(wire.FAULT, fault)

    def queue_frame(self, tag: int, body: bytes) -> None:
        """Queue a frame that, unlike samples, waits for room."""
        if len(self.pending_frames) < _MAX_PENDING_FRAMES:
            self.pending_frames.append((tag, body))
        self.flush_pending()

    def flush_pending(self) -> bool:
        """True once none is waiting."""
        pending = self.pending_frames
        while pending and self._outbox.put(pending[0][0], pending[0][1]):
            pending.pop(0)
        return not pending

    def _poll(self) -> None:
        for stream in self._event_streams:
            if stream.rows and (self.clock.lap_ms - stream.first_ms) & LAP_MASK >= self._event_wait_ms:
                stream.flush()
        try:
            self.until_poll_ms = self._poll_node()
        except Exception as error:
            self.until_poll_ms = _RETRY_MS
            self.report_fault(error)
