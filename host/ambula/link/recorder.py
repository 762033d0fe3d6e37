"""Records any number of nodes into one file, reconnecting for as long as it takes."""

import asyncio
import secrets
import time
from collections.abc import Callable, Sequence

from ambula.errors import DeviceError
from ambula.formats.recording.clock_steps import describe_clock_step
from ambula.formats.recording.records import NO_RUN
from ambula.formats.recording.writer import RecordingWriter
from ambula.link.earlier_data import EarlierData, log_entry
from ambula.link.keys import load_key
from ambula.link.ledger import Entry, Ledger
from ambula.link.plan import Plan
from ambula.link.protocol.connection import Handshake, Holdings, KeyFinder, NodeConnection
from ambula.link.status import NodeStatus, State
from ambula.link.steady_clock import SteadyClock
from ambula.link.transfer import Transfer
from ambula.link.transport import LinkLostError, Transport
from ambula_node import wire

_FIRST_TRIES = 3
_RECONNECT_AFTER_S = 0.25
_KEEP_ALIVE_S = 2.0
# How long a node that is out of reach at the end is waited for: after a stop, and after the set time.
_WAIT_AFTER_STOP_S = 10.0
_WAIT_AFTER_TIME_S = 60.0

# Called with each new frame of a node's current run.
FrameListener = Callable[[NodeStatus, bytes], None]


class Recorder:
    def __init__(
        self,
        transports: Sequence[Transport],
        writer: RecordingWriter,
        plan: Plan,
        *,
        find_key: KeyFinder = load_key,
        unix_time: Callable[[], float] = time.time,
        ledger: Ledger | None = None,
    ) -> None:
        self.writer, self.plan, self.find_key = writer, plan, find_key
        self.unix_time = SteadyClock(unix_time, self._note_clock_step)
        self.ledger = ledger or Ledger()
        self.all_ready = asyncio.Event()
        self.listeners: list[FrameListener] = []
        self.identity = secrets.randbits(32)
        self.is_stopping = False
        self._nodes = [_NodeRecorder(self, transport) for transport in transports]
        self.statuses = [node.status for node in self._nodes]

    def stop(self) -> None:
        """Ask the nodes to finish. `run` returns when all that they hold is on disk."""
        self.is_stopping = True
        for node in self._nodes:
            node.transfer.is_stopping = True

    def note_ready(self) -> None:
        if all(node.is_ready for node in self._nodes):
            self.all_ready.set()

    async def run(self) -> None:
        try:
            async with asyncio.TaskGroup() as tasks:
                for node in self._nodes:
                    tasks.create_task(node.run())
        except ExceptionGroup as failures:
            raise failures.exceptions[0] from None

    def check(self) -> None:
        """After `run`: raises unless the plan was carried out."""
        if not self.writer.has_samples:
            raise DeviceError(
                "No samples arrived, so nothing was saved. Run `ambula doctor` to find the cause."
            )
        for status in self.statuses:
            if self.plan.logging and status.faults:
                raise DeviceError(
                    f"{status.name} may not be logging. Mend the fault it reported, and try again."
                )
            if self.plan.takes_log and status.is_cut_short:
                raise DeviceError(
                    f"The log of {status.name} did not all arrive. Keep {self.writer.path}, and fetch the "
                    "rest under a new file name."
                )

    def _note_clock_step(self, step_s: float) -> None:
        self.writer.add_note(NO_RUN, describe_clock_step(step_s))


class _NodeRecorder:
    def __init__(self, recorder: Recorder, transport: Transport) -> None:
        self.status = NodeStatus(transport.name)
        self.transfer = Transfer(recorder.identity, recorder.plan, self.status, recorder.unix_time)
        self.transfer.on_frame = self._on_frame
        self.is_ready = False
        self._recorder, self._transport, self._writer = recorder, transport, recorder.writer
        self._earlier_data = EarlierData(self.status, recorder.writer, recorder.plan, recorder.ledger)
        self._node_id = ""
        self._entry: Entry | None = None

    async def run(self) -> None:
        status = self.status
        try:
            await self._record_until_done()
        finally:
            self._earlier_data.close()
            if self.transfer.run and status.state != State.DONE:
                self.transfer.cut_short(self._writer, "The recorder did not wait for the node")
        if not status.is_cut_short:
            self._recorder.ledger.clear(self._node_id, "recording")
            if self._recorder.plan.takes_log and not (
                status.is_logging and self._recorder.plan.logging is None
            ):
                self._recorder.ledger.clear(self._node_id, "log")
        if status.description is None and status.faults and not status.logged_bytes:
            raise DeviceError(f"{status.name} cannot sample. {' '.join(status.faults)}")

    async def _record_until_done(self) -> None:
        loop, status = asyncio.get_running_loop(), self.status
        tries = 0
        give_up_at_s = None
        while status.state != State.DONE:
            collected_bytes = status.collected_bytes
            try:
                await self._record_one_connection()
            except LinkLostError as error:
                tries += 1
                has_begun = self.transfer.run or status.collected_bytes
                if not has_begun and (tries >= _FIRST_TRIES or self._recorder.is_stopping):
                    raise DeviceError(f"Cannot reach {status.name}: {error}.") from error
                if status.state in (State.RECORDING, State.FINISHING):
                    status.state = State.RECONNECTING
                    status.reconnections += 1
                    give_up_at_s = None
                if status.collected_bytes > collected_bytes:
                    give_up_at_s = None
                if self.transfer.should_end() or (has_begun and not self.transfer.run):
                    wait_s = _WAIT_AFTER_STOP_S if self._recorder.is_stopping else _WAIT_AFTER_TIME_S
                    give_up_at_s = min(give_up_at_s or float("inf"), loop.time() + wait_s)
                    if loop.time() >= give_up_at_s:
                        self._give_up(error)
                await asyncio.sleep(_RECONNECT_AFTER_S)

    def _give_up(self, error: LinkLostError) -> None:
        if not self.transfer.run:
            raise DeviceError(f"Lost {self.status.name} before the recording began: {error}.") from error
        self.transfer.cut_short(self._writer, "The node was out of reach at the end")

    async def _record_one_connection(self) -> None:
        connection = None
        try:
            async with NodeConnection.open(self._transport) as connection:
                handshake = await connection.authenticate(self._recorder.find_key)
                holdings = await connection.inquire()
                if not self.is_ready:
                    await self._prepare(connection, handshake, holdings)
                elif holdings and holdings.is_reserved and holdings.unfinished != self.transfer.number:
                    await connection.raise_busy(holdings)
                await self._wait_for_others(connection)
                # Written to the ledger before the start too, as the node may start although its reply is
                # lost.
                self._remember()
                await self.transfer.start(connection)
                self._remember()
                await self.transfer.receive(connection, self._writer)
        finally:
            # Only now, as packets go on arriving while the connection closes.
            if connection and self.transfer.run:
                self.transfer.save_link(connection, self._writer)
                self._writer.commit()

    async def _prepare(
        self, connection: NodeConnection, handshake: Handshake, holdings: Holdings | None
    ) -> None:
        """Establishes whose data the node holds, before any of it is acknowledged."""
        recorder, plan = self._recorder, self._recorder.plan
        self._node_id, self.status.is_logging = handshake.node_id, handshake.is_logging
        await self._earlier_data.collect(connection, handshake, holdings, recorder.unix_time)
        if plan.takes_log:
            entry = log_entry(recorder.ledger, self._node_id, holdings)
            self._writer.declare_log(entry.about if entry else None)
            self.transfer.flags |= wire.TAKE_OVER if holdings and holdings.has_log else 0
        elif plan.logging:
            entry = Entry(recorder.identity if holdings else 0, self._writer.about, "")
            try:
                recorder.ledger.enter(self._node_id, "log", entry)
            except OSError as error:
                raise DeviceError(
                    f"Cannot note whose log this is in {error.filename}: {error.strerror}. "
                    "Set AMBULA_HOME to a folder that can be written."
                ) from error
        self.is_ready = True
        recorder.note_ready()

    async def _wait_for_others(self, connection: NodeConnection) -> None:
        """Waits until all nodes are ready, so that they start together.

        Repeated handshakes keep the connection alive without interrupting a log.
        """
        while not self._recorder.all_ready.is_set():
            try:
                async with asyncio.timeout(_KEEP_ALIVE_S):
                    await self._recorder.all_ready.wait()
            except TimeoutError:
                await connection.authenticate(self._recorder.find_key)

    def _on_frame(self, frame: bytes) -> None:
        if frame[0] == wire.DESCRIPTION:
            self._remember(frame)
        for listener in self._recorder.listeners:
            listener(self.status, frame)

    def _remember(self, description: bytes = b"") -> None:
        run = self.transfer.run.hex()
        if description or self._entry is None or self._entry.run != run:
            path = str(self._writer.path.resolve())
            self._entry = Entry(self.transfer.number, self._writer.about, path, run, description.hex())
            self._recorder.ledger.enter_recording(self._node_id, self._entry)
