"""The main loop's one step: sample first, then serve the hosts. It is the same on every port."""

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

# Just over half an IMU's poll, so that only one idle step falls between two.
_IDLE_MS = const(60)
_BUSY_MS = const(2)
# With less free heap, the logger would starve the outbox, and is loaded only if a log is started.
_LOGGER_ROOM_BYTES = const(49152)
_SMALL_PIECE_BYTES = const(512)
_MAX_COMMANDS_A_STEP = const(4)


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
        self._ticks = hardware.clock.ticks_ms()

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
        """Returns the milliseconds that the caller may sleep."""
        clock, controller = self._hardware.clock, self.controller
        began = clock.ticks_ms()
        elapsed_ms = clock.ticks_diff(began, self._ticks)
        self._ticks = began
        self._hardware.feed_watchdog()

        controller.sample()
        for auth in self._auths:
            self._serve(auth, elapsed_ms)
        controller.do_housekeeping()
        if self._services is not None:
            self._services.step(elapsed_ms)

        wait_ms = min(controller.until_due_ms(), _IDLE_MS)
        if controller.run.node is None and any(auth.proven for auth in self._auths):
            # A start is about to come. It may be obeyed while the loop sleeps, which must not delay sampling.
            wait_ms = _BUSY_MS
        sender = controller.sender
        # Sending stops when sampling is due, but for one packet, so that it cannot starve.
        while sender is not None and sender.send_next():
            if clock.ticks_diff(clock.ticks_ms(), began) >= wait_ms:
                break

        duration_ms = clock.ticks_diff(clock.ticks_ms(), began)
        controller.status.note_step(duration_ms)
        if sender is not None and (sender.has_work() or controller.log.can_upload()):
            return min(_BUSY_MS, max(wait_ms - duration_ms, 0))
        return max(wait_ms - duration_ms, 0)

    def _serve(self, auth: Authenticator, elapsed_ms: int) -> None:
        auth.watch(elapsed_ms, self.controller.sender is None and self.controller.awaits_host())
        for _ in range(_MAX_COMMANDS_A_STEP):
            if auth is self._serving and not auth.proven:
                self._serving = None
                self.controller.detach()
            command = auth.link.receive()
            if command is None:
                return
            if auth.admit(command, self.controller.log.armed):
                self._obey(auth, command[0], command[1], command[2:-2])

    def _obey(self, auth: Authenticator, code: int, token: int, body: bytes) -> None:
        controller = self.controller
        if code == wire.START and len(body) == struct.calcsize(wire.START_LAYOUT):
            # Two hosts would take the node from each other for ever, and each get scraps.
            if auth is not self._serving and controller.sender and controller.sender.is_polled():
                auth.refuse(token, wire.BUSY)
                return
            flags, recording, unix_s, unix_ms, duration_ms = struct.unpack(wire.START_LAYOUT, body)
            self._serving = auth
            controller.attach(auth.link, recording, flags, unix_s * 1000 + unix_ms, duration_ms)
            auth.reply(wire.STARTED, token, controller.run.identity)
        elif code == wire.INQUIRE:
            auth.reply(wire.HOLDINGS, token, controller.holdings())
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
    """The compiler needs room, so it goes first. The outbox comes last, and is cut only if it must be."""
    try:
        node = build_node(hardware, settings)
    except OSError:
        node = None  # it is tried again for each host, which is then told of the missing chip
    hardware.collect_garbage()
    if (node is None or node.can_log) and hardware.free_heap_bytes() > working_bytes + _LOGGER_ROOM_BYTES:
        load_logger()
    # Where one piece of working memory leaves no outbox, smaller ones fit the holes that compiling left.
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
