"""One recording of one node, from its start to its end, over as many connections as that takes."""

import asyncio
from collections.abc import Callable
from contextlib import suppress

from ambula.formats.frames import body_of, end_frame, split_frames
from ambula.formats.recording.writer import RecordingWriter
from ambula.link.plan import Plan
from ambula.link.protocol.connection import NodeConnection
from ambula.link.protocol.delivery import Delivery
from ambula.link.status import NodeStatus, State
from ambula.link.transport import LinkLostError
from ambula_node import wire

_REPEAT_STOP_S = 0.5
# The node ends a timed recording itself. Its clock and ours differ by less than this.
_END_MARGIN_S = 2.0
_END_MARGIN_SHARE = 500e-6
_SAVE_READINGS_EVERY_S = 5.0


class Transfer:
    def __init__(self, number: int, plan: Plan, status: NodeStatus, unix_time: Callable[[], float]) -> None:
        self.number, self.plan, self.status = number, plan, status
        self.flags = plan.start_flags
        self.is_stopping = False
        # The node's present run; empty until it has started.
        self.run = b""
        # Called with each frame that is not a duplicate.
        self.on_frame: Callable[[bytes], None] = lambda _: None
        self._unix_time = unix_time
        self._ends_at_s: float | None = None
        self._saved_wire_bytes = 0

    def should_end(self) -> bool:
        if self.is_stopping or self._ends_at_s is None:
            return self.is_stopping
        margin_s = _END_MARGIN_S + _END_MARGIN_SHARE * (self.plan.seconds or 0)
        return asyncio.get_running_loop().time() >= self._ends_at_s + margin_s

    async def start(self, connection: NodeConnection) -> None:
        """Starts the recording on the node, or resumes it after a reconnection."""
        plan, loop = self.plan, asyncio.get_running_loop()
        left_s = plan.seconds if self._ends_at_s is None else self._ends_at_s - loop.time()
        duration_ms = 0 if left_s is None else max(round(left_s * 1000), 1)
        run = await connection.start(self.number, self._unix_time(), duration_ms, self.flags)

        if plan.seconds is not None and self._ends_at_s is None:
            self._ends_at_s = loop.time() + plan.seconds
        self.status.state = State.RECORDING
        if run != self.run:
            self.run = run
            self.status.begin_run()
            if plan.control and (await connection.ask(wire.CONTROL, plan.control))[0] != wire.ACCEPTED:
                self.status.faults.append("The node refused the control command.")

    async def receive(self, connection: NodeConnection, writer: RecordingWriter) -> None:
        """Stores frames until the node ends this recording."""
        delivery = Delivery(connection, writer.commit, self._unix_time)
        try:
            await self._take_frames(connection, delivery, writer)
            self.status.state = State.DONE
            with suppress(LinkLostError):
                await delivery.acknowledge_all()
        finally:
            self.save_link(connection, writer, delivery)
            writer.commit()

    def save_link(
        self, connection: NodeConnection, writer: RecordingWriter, delivery: Delivery | None = None
    ) -> None:
        self.status.wire_bytes += connection.wire_bytes
        connection.wire_bytes = 0
        readings = []
        if delivery:
            self.status.resent_bytes += delivery.resent_bytes
            readings, delivery.clock_readings, delivery.resent_bytes = delivery.clock_readings, [], 0
        if self.run and (readings or self.status.wire_bytes > self._saved_wire_bytes):
            writer.add_link(self.run, self.status.wire_bytes - self._saved_wire_bytes, readings)
            self._saved_wire_bytes = self.status.wire_bytes

    def cut_short(self, writer: RecordingWriter, cause: str) -> None:
        note = f"{cause}, so its last samples are not in this recording."
        if self.status.health and self.status.health.log_kb:
            note += " Part of its log may still be on it: run `ambula log fetch` with a new file name."
        writer.add_note(self.run, note)
        self.status.faults.append(note)
        self.status.is_cut_short = True
        self.status.state = State.DONE

    async def _take_frames(
        self, connection: NodeConnection, delivery: Delivery, writer: RecordingWriter
    ) -> None:
        loop = asyncio.get_running_loop()
        end = end_frame(self.number)
        stop_at_s = save_at_s = loop.time()
        while True:
            if self.should_end() and loop.time() >= stop_at_s:
                self.status.state = State.FINISHING
                stop_at_s = loop.time() + _REPEAT_STOP_S
                await connection.send(wire.STOP)
            frames = await delivery.receive()
            for frame in frames:
                self._store(frame, writer)
            if end in frames:
                return
            if delivery.clock_readings and loop.time() >= save_at_s:
                save_at_s = loop.time() + _SAVE_READINGS_EVERY_S
                self.save_link(connection, writer, delivery)

    def _store(self, frame: bytes, writer: RecordingWriter) -> None:
        if frame[0] == wire.LOGGED:
            body = body_of(frame)
            for logged in split_frames(body[4:]):
                writer.add_frame(body[:4], logged)
        else:
            writer.add_frame(self.run, frame)
        if self.status.observe(frame):
            self.on_frame(frame)
