"""Decides when the node samples, and whether its frames go to a host or to the log."""

import struct
from binascii import hexlify

from ambula_node import __version__, wire
from ambula_node.compat import const
from ambula_node.control.recording_state import RecordingState
from ambula_node.control.status import StatusReporter
from ambula_node.link.auth import node_id
from ambula_node.link.sender import Sender
from ambula_node.nodes import build_node
from ambula_node.sampling.outbox import Outbox
from ambula_node.sampling.run import Run
from ambula_node.settings import is_broadcasting

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ambula_node.interfaces import Hardware, Json, Link
    from ambula_node.log.logger import Logger
    from ambula_node.log.store import LogStore
    from ambula_node.nodes.base import Node

# 30 s of an IMU even if packing saved nothing, and about 55 s of walking.
OUTBOX_BYTES = const(40960)
# No node waits longer between two polls.
_LONGEST_POLL_MS = const(1000)
_NO_MEMORY = "This node has too little memory to log."


class _NoLog:
    """A null object for `LogStore`, whose code takes heap and is imported only once there is a log."""

    armed = False
    stored_bytes = restarts = number = 0
    segments = ()

    def can_upload(self) -> bool:
        return False


class Controller:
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
            from ambula_node.control.broadcast import Broadcast

            self.broadcast = Broadcast(hardware, settings)
        self._node = node
        has_log = any(".lo" in name or name.startswith("logging") for name in hardware.files.names())
        if has_log:
            __import__("ambula_node.log.store")  # before the outbox, while the compiler has room
        self.outbox = Outbox(outbox_bytes)
        self.node_id = node_id(hardware.unique_id())
        self.log: LogStore = _NoLog()  # type: ignore[assignment]
        self.status = StatusReporter(hardware, self.outbox, self.log)
        if has_log:
            self.open_log()
        self.run = Run(hardware, self.outbox)
        self.sender: Sender | None = None
        self.recording = RecordingState()
        self._logger: Logger | None = None
        # Runs with the same boot id had no restart between them.
        self._boot = hexlify(hardware.random_bytes(2)).decode()
        self._has_restarted = self.log.armed
        self._ticks = hardware.clock.ticks_ms()

    def open_log(self) -> "LogStore":
        if isinstance(self.log, _NoLog):
            from ambula_node.log.store import LogStore

            self.log = LogStore(self._hardware.files, self.outbox)
            self.status.log = self.log
        return self.log

    def holdings_reply(self) -> bytes:
        """Tells a host of an unfinished recording or a log, before it starts a new recording."""
        recording, log = self.recording, self.log
        flags = wire.HAS_UNFINISHED if self._is_unfinished() else 0
        if log.armed or log.segments:
            flags |= wire.HAS_LOG
        silent_s = min(recording.silent_ms // 1000, 0xFFFF)
        return struct.pack(wire.HOLDINGS_LAYOUT, flags, max(recording.number, 0), silent_s, log.number)

    def awaits_host(self) -> bool:
        return self._is_unfinished() and self.recording.is_awaited()

    def attach(self, link: "Link", number: int, flags: int, unix_ms: int, duration_ms: int) -> None:
        """A host starts a recording, or resumes the one that it started."""
        is_new = number != self.recording.number
        if self.log.segments:
            self.log.rewind(is_new)
        self._logger = None
        self.run.set_log_mode(False, False, None)
        if is_new:
            takes_over = flags & wire.TAKE_OVER and self._is_unfinished() and self.run.description
            self.recording = RecordingState(number, min(duration_ms, wire.MAX_DURATION_MS))
            if takes_over or (self.log.armed and self.run.node):
                self.run.set_start_time(unix_ms)
                self.run.queue_description()
            else:
                self._begin_run(unix_ms, link.payload_bytes())
            self._set_logging(flags)
            self.status.report(self.run)
            self._ticks = self._hardware.clock.ticks_ms()
            if not self.run.node:
                self._end_recording()
        self.sender = Sender(link, self.outbox, self.run.clock)

    def may_log(self) -> bool:
        return self._node is None or self._node.can_log

    def on_poll(self, token: int, body: bytes) -> None:
        if self.sender is not None:
            stored_bytes = self.sender.on_poll(token, body)
            if self.log.segments:
                self.log.confirm(stored_bytes)
            self.recording.on_poll(stored_bytes)

    def on_stop(self) -> None:
        # The host repeats STOP until END arrives. A second END would never be acknowledged.
        if not (self.recording.has_ended and self._is_unfinished() and not self.log.segments):
            self._end_recording()

    def is_uploading(self) -> bool:
        return self.sender is not None and self.log.can_upload()

    def until_due_ms(self) -> int:
        """From the start of this step to the next poll, or to the end of the recording."""
        due_ms, left_ms = self.run.until_poll_ms, self.recording.left_ms
        if self.broadcast is not None:
            due_ms = min(due_ms, self.broadcast.run.until_poll_ms)
        return left_ms if 0 < left_ms < due_ms else due_ms

    def do_housekeeping(self) -> int:
        """Returns the milliseconds until it is next needed. Call it after every command too."""
        run, recording = self.run, self.recording
        ticks = self._hardware.clock.ticks_ms()
        elapsed_ms = self._hardware.clock.ticks_diff(ticks, self._ticks)
        self._ticks = ticks
        if recording.advance(elapsed_ms):
            self._end_recording()
        is_logging = self.log.armed and self.sender is None
        within_ms = 0
        if run.node is not None:
            within_ms = self.status.report_if_due(run, elapsed_ms, is_logging)
        elif self.broadcast is not None:
            self.broadcast.sample(self._claim_node, elapsed_ms)
        if self.sender is None or run.pending_frames or self.log.segments or recording.is_ending:
            self._move_frames(elapsed_ms, is_logging)
            return 0
        # The time that is left must be up to date before the recording's last sleep.
        return min(within_ms, recording.left_ms - _LONGEST_POLL_MS) if recording.left_ms else within_ms

    def begin_unattended_run(self) -> None:
        """Resume logging after a restart, a flat battery or a dead sensor. Only a restart loses the date."""
        self.recording = RecordingState()
        try:
            if self._has_restarted:
                self._has_restarted = False
                self.log.count_restart()
        finally:
            self._begin_run(self.run.now_unix_ms(), wire.MAX_PAYLOAD_BYTES)

    def _is_unfinished(self) -> bool:
        """On a logging node, what the host has not taken by the end goes to the log."""
        return not self.recording.has_ended or (self.outbox.used_bytes > 0 and not self.log.armed)

    def _end_recording(self) -> None:
        self.recording.left_ms = 0
        self.recording.is_ending = True
        if not self.log.armed:
            self.run.finish()

    def _move_frames(self, elapsed_ms: int, is_logging: bool) -> None:
        try:
            if self.sender is not None:
                self._queue_for_host()
            elif is_logging:
                if self._logger is None:
                    self._logger = load_logger()(self._hardware, self)
                self._logger.step(elapsed_ms)
        except OSError as error:
            self.run.report_fault(OSError("The node cannot use its flash: " + str(error)))
        except MemoryError:
            if self._logger is not None or not is_logging:
                raise
            self.run.report_fault(OSError(_NO_MEMORY))

    def _queue_for_host(self) -> None:
        is_flushed = self.run.flush_pending()
        if self.log.can_upload():
            self.log.upload_block()
        # The END frame follows the whole log and the streams' final counters.
        recording = self.recording
        if recording.is_ending and is_flushed and not self.log.segments and self.run.write_counters():
            recording.is_ending, recording.has_ended = False, True
            self.status.report(self.run)
            self.run.queue_frame(wire.END, struct.pack("<I", recording.number))

    def _begin_run(self, unix_ms: "int | None", payload_bytes: int) -> None:
        self.run.finish()
        self.outbox.release(self.outbox.used_bytes)
        # Building the description needs a large contiguous block of heap.
        self._hardware.collect_garbage()
        self.run = Run(self._hardware, self.outbox, unix_ms)
        try:
            node = self._claim_node()
            if payload_bytes < node.min_payload_bytes:
                raise OSError(
                    f"The link is too slow for this node: its packets hold {payload_bytes} bytes, and the "
                    + f"stream needs {node.min_payload_bytes}. Use USB, or a host with a larger MTU."
                )
            self.run.begin(node, self._facts())
        except Exception as error:
            self.run.report_fault(error)

    def _claim_node(self) -> "Node":
        self._node = self._node or build_node(self._hardware, self._settings)
        if self.broadcast:
            self.broadcast.follow(self._node)
        return self._node

    def _facts(self) -> "Json":
        facts: Json = {
            "wire": wire.VERSION,
            "firmware": __version__,
            "runtime": self._hardware.runtime,
            "board": self._settings["board"]["name"],
            "id": hexlify(self.node_id).decode(),
            "node": self._settings["node"],
            "restarts": self.log.restarts,
            "boot": self._boot,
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
                if self.log.armed:
                    self.log.set_armed(False)
            elif flags & wire.START_LOGGING and self.run.node:
                if not self.run.node.can_log:
                    raise OSError("its sampling cannot wait for the flash. Record with a host in range.")
                load_logger().check_battery(self._hardware)
                self.open_log().set_label(self.recording.number, flags >> wire.LOG_DAYS_SHIFT)
                self.log.set_armed(True)
        except OSError as error:
            self.run.report_fault(OSError("This node cannot log: " + str(error)))
        except MemoryError:
            self.run.report_fault(OSError(_NO_MEMORY))


def load_logger() -> "type[Logger]":
    """It takes about 8 kB of heap, which a node that only streams may need."""
    from ambula_node.log.logger import Logger

    return Logger
