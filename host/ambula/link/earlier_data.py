"""Before a recording begins, saves what the node holds from earlier: a log, or an unfinished recording.

Either may be another person's, so neither goes into the new file.
"""

import re
import secrets
from collections.abc import Callable
from datetime import datetime
from itertools import count
from pathlib import Path

from ambula.formats.recording.index import subject_of
from ambula.formats.recording.records import SUFFIX
from ambula.formats.recording.writer import RecordingWriter, is_being_written
from ambula.link.ledger import Entry, Ledger
from ambula.link.plan import Plan
from ambula.link.protocol.connection import Handshake, Holdings, NodeConnection
from ambula.link.status import NodeStatus, State
from ambula.link.transfer import Transfer
from ambula_node import wire

# The shortest recording that a node can be asked for. It ends once all that was held has been sent.
_AT_ONCE_S = 0.001


def log_entry(ledger: Ledger, node_id: str, holdings: Holdings | None) -> Entry | None:
    """Whose log the node has, if this computer started it. Released firmware gives a log no number."""
    entry = ledger.find(node_id, "log")
    if entry and holdings and not (holdings.has_log and holdings.log_number == entry.number):
        return None
    return entry


class EarlierData:
    def __init__(self, status: NodeStatus, writer: RecordingWriter, plan: Plan, ledger: Ledger) -> None:
        """The arguments are those of the new recording."""
        self.transfer: Transfer | None = None
        self._status, self._new_writer, self._plan, self._ledger = status, writer, plan, ledger
        self._writer: RecordingWriter | None = None
        self._entry: Entry | None = None
        self._node_id = ""
        self._is_log = self._is_resumed = False

    async def collect(
        self,
        connection: NodeConnection,
        handshake: Handshake,
        holdings: Holdings | None,
        unix_time: Callable[[], float],
    ) -> None:
        """Call it again on each new connection, until it returns without a lost link."""
        self._node_id = handshake.node_id
        if self.transfer is None:
            self.transfer = await self._choose(connection, handshake, holdings, unix_time)
        transfer = self.transfer
        if transfer is None or transfer.status.state == State.DONE:
            return
        self._status.state = State.COLLECTING
        await transfer.start(connection)
        self._writer = self._writer or self._open(transfer)
        await transfer.receive(connection, self._writer)
        if transfer.plan.logging is False or not handshake.is_logging:
            self._ledger.clear(self._node_id, "log")
        self._ledger.clear(self._node_id, "recording")
        self.close()

    def close(self) -> None:
        writer, transfer, self._writer = self._writer, self.transfer, None
        if writer is None or transfer is None:
            return
        if transfer.status.state != State.DONE:
            transfer.cut_short(writer, "The transfer of the node's earlier data was interrupted")
        # Firmware 0.1.0 cannot say what it holds, so the file may hold only the samples of this moment.
        is_wanted = self._is_log or self._is_resumed or transfer.flags & wire.TAKE_OVER
        writer.has_samples &= bool(is_wanted or transfer.status.logged_bytes)
        writer.close()
        if writer.has_samples:
            self._status.other_files.append(writer.path)
            self._status.notices.append(self._describe(writer, transfer))

    async def _choose(
        self,
        connection: NodeConnection,
        handshake: Handshake,
        holdings: Holdings | None,
        unix_time: Callable[[], float],
    ) -> Transfer | None:
        log = log_entry(self._ledger, self._node_id, holdings)
        self._is_log = holdings.has_log if holdings else handshake.is_logging or log is not None
        if self._plan.takes_log and (self._is_log or holdings is None):
            return None
        own = None if self._is_log else self._own_recording(holdings)
        if not self._is_log and own is None and holdings and holdings.unfinished is None:
            return None
        if own and own.path and not self._is_new_file(own) and is_being_written(Path(own.path)):
            await connection.raise_busy()
        if own is None and holdings and holdings.is_reserved:
            await connection.raise_busy(holdings)

        self._entry = own or log
        ends_log = self._plan.logging is not None or self._is_another_person(log)
        # A node repeats its description only on a take-over, which firmware 0.1.0 lacks.
        resumed = own if own and (own.description or holdings is None) else None
        transfer = Transfer(
            resumed.number if resumed else secrets.randbits(32),
            Plan(_AT_ONCE_S, logging=False if ends_log and handshake.is_logging else None),
            NodeStatus(self._status.name),
            unix_time,
        )
        # A recording that is resumed keeps its own duration.
        transfer.is_stopping = resumed is not None
        transfer.flags |= wire.TAKE_OVER if holdings else 0
        transfer.on_frame = self._count
        if resumed is None and holdings:
            entry = Entry(transfer.number, self._entry.about if self._entry else {}, "")
            self._ledger.enter_recording(self._node_id, entry)
        return transfer

    def _own_recording(self, holdings: Holdings | None) -> Entry | None:
        entry = self._ledger.find(self._node_id, "recording")
        return entry if entry and (holdings is None or holdings.unfinished == entry.number) else None

    def _is_new_file(self, entry: Entry) -> bool:
        return Path(entry.path) == self._new_writer.path.resolve()

    def _is_another_person(self, log: Entry | None) -> bool:
        codes = {subject_of(about).code for about in (log.about if log else {}, self._new_writer.about)}
        return len(codes - {None}) == 2

    def _count(self, frame: bytes) -> None:
        self._status.collected_bytes += len(frame)

    def _open(self, transfer: Transfer) -> RecordingWriter:
        entry = self._entry
        if entry and entry.run:
            self._is_resumed = entry.run == transfer.run.hex()
            if not self._is_resumed:
                entry = None
            elif not self._is_new_file(entry) and (
                writer := RecordingWriter.resume(Path(entry.path), entry.about)
            ):
                return writer
        about = entry.about if entry else {"simulated": self._new_writer.about["simulated"]}
        writer = RecordingWriter(
            self._free_path(subject_of(about).code),
            subject_of(about),
            calibrations=about.get("calibrations"),
            simulated=about.get("simulated", False),
        )
        writer.declare_log()
        if entry and entry.description:
            writer.add_frame(transfer.run, bytes.fromhex(entry.description))
        return writer

    def _free_path(self, code: str | None) -> Path:
        whose = re.sub(r"[^\w-]+", "-", code)[:40] if code else f"node-{self._node_id}"
        stem = f"{'log' if self._is_log else 'rest'}_{whose}_{datetime.now():%Y-%m-%d_%H%M%S}"
        folder = self._plan.earlier_data_folder or self._new_writer.path.parent
        paths = (folder / f"{stem}{f'_{number}' * (number > 1)}{SUFFIX}" for number in count(1))
        return next(path for path in paths if not path.exists())

    def _describe(self, writer: RecordingWriter, transfer: Transfer) -> str:
        if self._entry and Path(self._entry.path) == writer.path:
            return f"It held the end of a recording that was cut short, which is now added to {writer.path}."
        what = (
            "a log" if self._is_log or transfer.status.logged_bytes else "the end of an unfinished recording"
        )
        code = subject_of(writer.about).code
        text = f"It held {what} of {code or 'an unknown person'}, which is now in {writer.path}."
        if transfer.plan.logging is False:
            return f"{text} That log has ended."
        return f"{text} It goes on logging." if self._status.is_logging else text
