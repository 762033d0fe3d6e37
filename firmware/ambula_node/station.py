"""Decides when the node samples, and whether its frames go to a host or to the log."""

import struct
from binascii import hexlify

from ambula_node import __version__, wire
from ambula_node.compat import const
from ambula_node.gate import node_id
from ambula_node.health import Health
from ambula_node.logbook import ESSENTIAL_RESERVE_BYTES, Logbook
from ambula_node.nodes import build_node
from ambula_node.outbox import Outbox
from ambula_node.run import Run
from ambula_node.sender import Sender
from ambula_node.settings import is_broadcasting

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ambula_node.interfaces import Hardware, Json, Link
    from ambula_node.node import Node

# 30 s of an IMU even if packing saved nothing, and about 55 s of walking.
OUTBOX_BYTES = const(40960)
_RETRY_MS = const(10000)


class Station:
    def __init__(
        self,
        hardware: "Hardware",
        settings: "Json",
        outbox_bytes: int = OUTBOX_BYTES,
        node: "Node | None" = None,
    ) -> None:
        self._hardware, self._settings, self._outbox_bytes = hardware, settings, outbox_bytes
        self.broadcast = None
        if is_broadcasting(settings):
            from ambula_node.broadcast import Broadcast

            self.broadcast = Broadcast(hardware, settings)
        self._outbox = Outbox(outbox_bytes)
        self.logbook = Logbook(hardware.files, self._outbox)
        self.health = Health(hardware, self._outbox, self.logbook)
        self.run = Run(hardware, self._outbox)
        self.sender: Sender | None = None
        self._node = node
        self._recording = -1
        self._left_ms = 0  # of the recording; 0 is no limit
        self._ending = False
        self._until_retry_ms = 0
        self._is_restart_counted = False
        self._just_polled = False
        self._ticks = hardware.clock.ticks_ms()

    def attach(self, link: "Link", recording: int, flags: int, unix_ms: int, duration_ms: int) -> None:
        """A host starts a recording, or resumes the one that it started."""
        is_new = recording != self._recording
        self.logbook.rewind(is_new)
        if is_new:
            self._recording = recording
            self._ending = False
            self._left_ms = min(duration_ms, wire.MAX_DURATION_MS)
            if self.logbook.armed and self.run.node:
                self.run.introduce()
            else:
                self._begin_run(unix_ms, link.payload_bytes())
            self._set_logging(flags)
            self.health.report(self.run)
            self._ticks = self._hardware.clock.ticks_ms()
            if not self.run.node:
                self.end_recording()
        self.sender = Sender(link, self._outbox, self.run.clock)

    def may_log(self) -> bool:
        return self._node is None or self._node.can_log

    def detach(self) -> None:
        self.sender = None

    def on_poll(self, token: int, body: bytes) -> None:
        if self.sender:
            self.logbook.confirm(self.sender.on_poll(token, body))

    def end_recording(self) -> None:
        self._left_ms = 0
        self._ending = True
        if not self.logbook.armed:
            self.run.finish()

    def sample(self) -> None:
        self._just_polled = self.run.sample()
        if self.broadcast is not None:
            self.broadcast.run.sample()

    def until_due_ms(self) -> int:
        until_poll_ms = self.run.until_poll_ms()
        return min(until_poll_ms, self._left_ms) if self._left_ms else until_poll_ms

    def keep_house(self) -> None:
        run, logbook, clock = self.run, self.logbook, self._hardware.clock
        ticks = clock.ticks_ms()
        elapsed_ms = clock.ticks_diff(ticks, self._ticks)
        self._ticks = ticks
        if self._left_ms:
            self._left_ms -= elapsed_ms
            if self._left_ms <= 0:
                self.end_recording()
        if self.broadcast is not None and run.node is None and self.broadcast.run.node is None:
            self.broadcast.stand_in(self._claim_node, elapsed_ms)
        logging = logbook.armed and self.sender is None
        run.set_thrift(logging, logging and logbook.free_bytes < ESSENTIAL_RESERVE_BYTES)
        if run.node is not None:
            self.health.report_when_due(run, elapsed_ms, not logging, self._just_polled)
        try:
            if self.sender is not None:
                self._hand_over()
            elif logging:
                self._log(elapsed_ms)
        except OSError as error:
            run.report(OSError("The node cannot use its flash: " + str(error)))

    def _hand_over(self) -> None:
        sent = self.run.send_notices()
        if self.logbook.can_offer():
            try:
                self.logbook.offer()
            except OSError:
                self.logbook.pass_over()
                raise
        # The end waits for the whole log, and for room to state the final counters.
        if self._ending and sent and self.logbook.is_empty() and self.run.mark():
            self._ending = False
            self.health.report(self.run)
            self.run.notify(wire.END, struct.pack("<I", self._recording))

    def _log(self, elapsed_ms: int) -> None:
        if self.run.node is not None:
            self.run.send_notices()
            # Straight after a poll the chip's FIFO is empty, and has the most room for a stall.
            self.logbook.store(self.run, elapsed_ms, self._just_polled)
            return
        self._until_retry_ms -= elapsed_ms
        if self._until_retry_ms <= 0:
            self._until_retry_ms = _RETRY_MS
            self._recording = -1
            try:
                # Only once, or a dead chip would wear the flash.
                if not self._is_restart_counted:
                    self._is_restart_counted = True
                    self.logbook.count_restart()
            finally:
                self._begin_run(None, wire.MAX_PAYLOAD_BYTES)

    def _begin_run(self, unix_ms: "int | None", payload_bytes: int) -> None:
        self.run.finish()
        self._outbox.release(self._outbox.used_bytes)
        # The description needs a large piece of what may be a short heap.
        self._hardware.collect_garbage()
        self.run = Run(self._hardware, self._outbox)
        try:
            node = self._claim_node()
            if payload_bytes < node.min_payload_bytes:
                raise OSError(
                    f"The link is too slow for this node: its packets hold {payload_bytes} bytes, and the "
                    + f"stream needs {node.min_payload_bytes}. Use USB, or a host with a larger MTU."
                )
            self.run.begin(node, self._facts(unix_ms))
        except Exception as error:
            self.run.report(error)

    def _claim_node(self) -> "Node":
        self._node = self._node or build_node(self._hardware, self._settings)
        if self.broadcast:
            self.broadcast.follow(self._node)
        return self._node

    def _facts(self, unix_ms: "int | None") -> "Json":
        facts: Json = {
            "wire": wire.VERSION,
            "firmware": __version__,
            "runtime": self._hardware.runtime,
            "board": self._settings["board"]["name"],
            "id": hexlify(node_id(self._hardware.unique_id())).decode(),
            "node": self._settings["node"],
            "restarts": self.logbook.restarts,
            "started_unix_ms": unix_ms,
        }
        if self._hardware.ulab():
            facts["ulab"] = 1
        if self._outbox_bytes < OUTBOX_BYTES:
            facts["outbox_kb"] = self._outbox_bytes >> 10
        if self._settings.get("side"):
            facts["side"] = self._settings["side"]
        return facts

    def _set_logging(self, flags: int) -> None:
        try:
            if flags & wire.END_LOGGING:
                self.logbook.set_armed(False)
            elif flags & wire.START_LOGGING and self.run.node:
                if not self.run.node.can_log:
                    raise OSError("its sampling cannot wait for the flash. Record with a host in range.")
                self.logbook.set_armed(True)
        except OSError as error:
            self.run.report(OSError("This node cannot log: " + str(error)))
