"""Runs a recorder in a thread of its own, and hands its samples to ordinary code."""

import asyncio
import atexit
import threading
import warnings
from collections import deque
from collections.abc import Awaitable, Callable, Iterator
from contextlib import suppress
from typing import Self

from ambula.formats.recording.writer import RecordingWriter
from ambula.link.recorder import Recorder
from ambula.link.status import NodeStatus
from ambula.streaming.buffer import Buffer
from ambula.streaming.decoding import Block, Decoder
from ambula.words import count

# Makes a recorder on that writer, and has the function run it to its end.
Driver = Callable[[RecordingWriter, Callable[[Recorder], Awaitable[None]]], None]

# Waits are cut into pieces, as Ctrl-C cannot end a wait on Windows.
_WAKE_S = 0.1
_MOST_WARNINGS = 100


class Connection:
    """What `ambula.connect` returns. Iterate over it, or `poll` it, and close it or use it in `with`."""

    def __init__(self, drive: Driver, writer: RecordingWriter, *, keeps_file: bool) -> None:
        self._writer, self._keeps_file = writer, keeps_file
        self._buffer = Buffer()
        self._decoder = Decoder(writer.about, self._note)
        self._seen_warnings: set[str] = set()
        self._pending_warnings: deque[str] = deque()
        self._failure: BaseException | None = None
        self._statuses: list[NodeStatus] = []
        self._is_stopping = self._is_abandoned = False
        # Joining a thread is not safe from Ctrl-C, and waiting for an event is.
        self._finished = threading.Event()
        threading.Thread(target=self._run, args=(drive,), name="ambula link", daemon=True).start()
        atexit.register(self.close)
        try:
            while not self._buffer.wait(_WAKE_S):
                pass
        except BaseException:
            self.close()
            raise
        if not writer.has_samples:
            self.close()

    def __iter__(self) -> Iterator[Block]:
        """Waits for each block, until the set time is over or the connection is closed."""
        while True:
            is_ready = self._buffer.wait(_WAKE_S)
            self._issue_warnings()
            if is_ready:
                if (block := self._buffer.take()) is None:
                    break
                yield block
        self.close()

    def poll(self) -> list[Block]:
        """The blocks that have arrived since the last were taken. It never waits."""
        self._issue_warnings()
        blocks = list(iter(self._buffer.take, None))
        if not blocks:
            self._raise_failure()
        return blocks

    @property
    def has_ended(self) -> bool:
        """No more blocks will arrive, though `poll` may still hold some."""
        return self._finished.is_set()

    def close(self) -> None:
        """Lets the nodes hand over what they hold, unless Ctrl-C cuts that short, and ends the recording."""
        self._is_stopping = True
        try:
            self._wait_until_finished()
        except KeyboardInterrupt:
            self._is_abandoned = True
            self._wait_until_finished()
            raise
        atexit.unregister(self.close)
        self._issue_warnings()
        self._raise_failure()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _wait_until_finished(self) -> None:
        while not self._finished.wait(_WAKE_S):
            pass

    def _issue_warnings(self) -> None:
        while self._pending_warnings:
            warnings.warn(self._pending_warnings.popleft(), stacklevel=3)

    def _raise_failure(self) -> None:
        if self.has_ended and (failure := self._failure):
            self._failure = None
            raise failure

    # From here on, all runs in the link's thread.

    def _run(self, drive: Driver) -> None:
        try:
            with self._writer:
                drive(self._writer, self._record)
        except BaseException as error:
            self._failure = error
        finally:
            self._clean_up()
            self._finished.set()
            self._buffer.end()

    async def _record(self, recorder: Recorder) -> None:
        def on_frame(status: NodeStatus, frame: bytes) -> None:
            if block := self._decoder.decode(status.description, frame, recorder.unix_time()):
                self._buffer.put(block)

        self._statuses = recorder.statuses
        recorder.listeners.append(on_frame)
        running = asyncio.create_task(recorder.run())
        while not running.done():
            if self._is_abandoned:
                running.cancel()
            elif self._is_stopping:
                recorder.stop()
            await asyncio.wait([running], timeout=_WAKE_S)
            self._note_faults()
        if not running.cancelled():
            running.result()
            if not self._is_stopping:
                recorder.check()

    def _note_faults(self) -> None:
        if self._buffer.has_overflowed:
            self._note("Blocks were dropped, as they were not taken in time. A recording still has them.")
        for status in self._statuses:
            for text in (*status.faults, *status.notices):
                self._note(f"{status.name}: {text}")

    def _clean_up(self) -> None:
        for status in self._statuses:
            for stream, lost in (+status.lost_samples).items():
                self._note(f"{status.name} lost {count(lost, f'{stream} sample')}.")
        if self._keeps_file:
            return
        if self._writer.has_samples and any(each.is_logging or each.logged_bytes for each in self._statuses):
            self._note(
                f"A node was logging, and its log lacks these samples. They are in {self._writer.path}."
            )
        else:
            with suppress(OSError):
                self._writer.path.unlink()

    def _note(self, warning: str) -> None:
        if warning not in self._seen_warnings and len(self._seen_warnings) < _MOST_WARNINGS:
            self._seen_warnings.add(warning)
            self._pending_warnings.append(warning)
