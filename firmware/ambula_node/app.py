"""One step of the main loop, on every port: sample, serve commands and timers if any are due, and send.

Most steps only sample. That path is short, as each call on it costs about 200 cycles a sample.
"""

import struct

from ambula_node import wire
from ambula_node.compat import const
from ambula_node.control.controller import OUTBOX_BYTES, Controller, load_logger
from ambula_node.link.auth import Authenticator
from ambula_node.nodes import build_node

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ambula_node.interfaces import BluetoothLink, Hardware, Json, Link
    from ambula_node.link.services import ServiceUpdater
    from ambula_node.nodes.base import Node

# Just over an IMU's poll, so that no idle step falls between two.
_IDLE_MS = const(120)
_BUSY_MS = const(2)
_FEED_WATCHDOG_MS = const(2000)
# With less free heap, the logger would starve the outbox, and is loaded only if a log is started.
_LOGGER_ROOM_BYTES = const(49152)
_SMALL_PIECE_BYTES = const(512)


class App:
    def __init__(
        self,
        hardware: "Hardware",
        settings: "Json",
        outbox_bytes: int = OUTBOX_BYTES,
        node: "Node | None" = None,
    ) -> None:
        self.controller = Controller(hardware, settings, outbox_bytes, node)
        self._hardware, self._settings = hardware, settings
        self._auths: list[Authenticator] = []
        self._serving: Authenticator | None = None
        self._services: ServiceUpdater | None = None
        # Time since `_serve` last ran, and how long it may wait.
        self._elapsed_ms = self._serve_within_ms = 0

    def add_link(self, link: "Link") -> None:
        self._auths.append(Authenticator(link, self._hardware, self._settings))

    def add_bluetooth(self, link: "BluetoothLink") -> None:
        """A link that also has the standard services."""
        from ambula_node.link.services import ServiceUpdater

        self.add_link(link)
        broadcast = self.controller.broadcast
        self._services = ServiceUpdater(
            link, self._auths[-1], self._hardware, broadcast.pace if broadcast else None
        )

    def step(self) -> int:
        """Returns the milliseconds that the caller may sleep, unless a command arrives."""
        # One more local would move this frame to the heap, and make every call below search for its own.
        controller = self.controller
        self._elapsed_ms += controller.run.sample()
        for auth in self._auths:
            # One a step, so that a poll's resends go out before the next poll replaces them.
            auth.command = auth.receive()
            if auth.command is not None or auth.link.connection != auth.connection:
                self._serve_within_ms = 0
        # Times are counted from the start of the step.
        wake_ms = controller.run.until_poll_ms if self._elapsed_ms < self._serve_within_ms else self._serve()
        if controller.sender is not None and not controller.sender.send(wake_ms):
            wake_ms = min(wake_ms, controller.run.clock.since_update_ms() + _BUSY_MS)
        step_ms = controller.run.clock.since_update_ms()
        if step_ms > controller.status.longest_step_ms:
            controller.status.longest_step_ms = step_ms
        return wake_ms - step_ms if wake_ms > step_ms else 0

    def _serve(self) -> int:
        """Obey commands and run the timers. Returns when the loop must wake."""
        controller = self.controller
        elapsed_ms, self._elapsed_ms, self._serve_within_ms = self._elapsed_ms, 0, 0
        self._hardware.feed_watchdog()
        within_ms, has_host = _FEED_WATCHDOG_MS, False
        for auth in self._auths:
            auth.update(elapsed_ms, controller.sender is None and controller.awaits_host())
            command = auth.command
            if command is not None and auth.accept(command, controller.log.armed):
                self._obey(auth, command[0], command[1], command[2:-2])
            if auth.is_authenticated:
                has_host = True
            elif auth is self._serving:
                self._serving = controller.sender = None
            if auth.timeout_ms < within_ms:
                within_ms = auth.timeout_ms
        if self._services is not None:
            within_ms = min(within_ms, self._services.update(elapsed_ms))
        self._serve_within_ms = min(within_ms, controller.do_housekeeping())

        # An idle node's host is about to start it, maybe during the sleep. The first poll must not be late.
        is_busy = (has_host and controller.run.node is None) or controller.is_uploading()
        return min(controller.until_due_ms(), _BUSY_MS if is_busy else _IDLE_MS)

    def _obey(self, auth: Authenticator, code: int, token: int, body: bytes) -> None:
        controller = self.controller
        if code == wire.START and len(body) == struct.calcsize(wire.START_LAYOUT):
            # Otherwise two hosts would keep taking the node from each other.
            if auth is not self._serving and controller.sender and controller.sender.is_polled():
                auth.refuse(token, wire.BUSY)
                return
            flags, recording, unix_s, unix_ms, duration_ms = struct.unpack(wire.START_LAYOUT, body)
            self._serving = auth
            controller.attach(auth.link, recording, flags, unix_s * 1000 + unix_ms, duration_ms)
            auth.reply(wire.STARTED, token, controller.run.identity)
        elif code == wire.INQUIRE:
            auth.reply(wire.HOLDINGS, token, controller.holdings_reply())
        elif auth is not self._serving:
            auth.refuse(token, wire.NOT_STARTED)
        elif code == wire.POLL:
            controller.on_poll(token, body)
        elif code == wire.STOP and not body:
            controller.on_stop()
            auth.reply(wire.ACCEPTED, token)
        elif code == wire.CONTROL and controller.run.control(body):
            auth.reply(wire.ACCEPTED, token)
        else:
            auth.refuse(token, wire.UNSUPPORTED)


def fit_in_heap(
    hardware: "Hardware", settings: "Json", working_bytes: int, most_outbox_bytes: int = OUTBOX_BYTES
) -> App:
    """Import every module first, as that needs the most heap. The outbox then gets what is left."""
    try:
        node = build_node(hardware, settings)
    except OSError:
        node = None  # it is tried again for each host, which is then told of the missing chip
    hardware.collect_garbage()
    if (node is None or node.can_log) and hardware.free_heap_bytes() > working_bytes + _LOGGER_ROOM_BYTES:
        load_logger()
    # If one contiguous piece of working memory leaves no outbox, try small ones, which fit the heap's holes.
    for piece_bytes in (working_bytes, _SMALL_PIECE_BYTES):
        _working_room = None
        try:
            # Reserve the working memory first, so that the outbox cannot take it.
            _working_room = [bytearray(piece_bytes) for _ in range(working_bytes // piece_bytes)]
        except MemoryError:
            continue
        for outbox_bytes in range(most_outbox_bytes, wire.MAX_FRAME_BYTES, -1024):
            try:
                return App(hardware, settings, outbox_bytes, node)
            except MemoryError:
                pass
    raise MemoryError("the heap is too small for this node")
