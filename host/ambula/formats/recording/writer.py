"""Appends to a new recording. What `commit` has returned from survives a crash or a power cut."""

import json
import os
import sys
from contextlib import suppress
from dataclasses import asdict
from datetime import datetime
from io import FileIO
from pathlib import Path
from typing import Any, Literal, Self

from ambula.errors import DeviceError, InputError
from ambula.formats.recording import records
from ambula.formats.recording.records import Kind, encode_record
from ambula.signals import Subject
from ambula_node import wire

if sys.platform != "win32":
    import fcntl

# The header and descriptions are repeated in case of damage, at intervals that double up to the maximum.
_FIRST_REPEAT_BYTES = 8 << 10
_MAX_REPEAT_BYTES = 1 << 20
# A block without rows.
_LONGEST_MARK_BYTES = wire.FRAME_HEADER_BYTES + wire.BLOCK_HEADER_BYTES + 1
_CLOSED = encode_record(Kind.CLOSED, records.NO_RUN, b"")


class RecordingWriter:
    def __init__(
        self,
        path: Path,
        subject: Subject | None = None,
        *,
        calibrations: list[dict[str, Any]] | None = None,
        simulated: bool = False,
        task: str | None = None,
        course_m: float | None = None,
        overwrite: bool = False,
    ) -> None:
        """An old file is replaced only when `overwrite` is set and samples have arrived."""
        self.about: dict[str, Any] = {
            "version": records.VERSION,
            "created": datetime.now().astimezone().isoformat(timespec="seconds"),
            "subject": asdict(subject or Subject()),
            "calibrations": calibrations or [],
            "simulated": simulated,
            "is_log": False,
        }
        if task:
            self.about["task"] = task
        if course_m:
            self.about["course_m"] = course_m
        header = _header(self.about)
        _check_path(path, overwrite)
        replaces = overwrite and os.path.lexists(path)
        open_path = path.with_name(f"{path.name}.{os.getpid()}.new") if replaces else path
        try:
            self._begin(path, _open_locked(open_path, "xb"), header)
        except FileExistsError as error:
            raise InputError(f"{error.filename} exists. Choose another name, or add --force.") from error
        _sync_folder(path.parent)

    @classmethod
    def resume(cls, path: Path, about: dict[str, Any]) -> Self | None:
        """Go on with the recording that has this header. None if it is gone, or was closed after all."""
        header = _header(about)
        try:
            with path.open("rb") as file:
                is_same = file.read(len(records.SIGNATURE + header)) == records.SIGNATURE + header
                if not is_same or (file.seek(-len(_CLOSED), os.SEEK_END) and file.read() == _CLOSED):
                    return None
            writer = cls.__new__(cls)
            writer._begin(path, _open_locked(path, "ab"), header)
        except OSError:
            return None
        writer.about, writer.has_samples, writer._size_bytes = about, True, path.stat().st_size
        return writer

    def _begin(self, path: Path, file: FileIO, header: bytes) -> None:
        self.path = path
        self.has_samples = False
        self._file, self._open_path = file, Path(str(file.name))
        self._replaces = self._open_path != path
        self._essential_records = {records.NO_RUN: header}
        self._pending = bytearray()
        self._size_bytes = 0
        self._repeat_at_bytes = _FIRST_REPEAT_BYTES
        self._failure: DeviceError | None = None

    def declare_log(self, started_with: dict[str, Any] | None = None) -> None:
        """Marks the file as a node's log, and takes its subject from `started_with`.

        Call before any commit.
        """
        given, known = self.about["subject"], (started_with or {}).get("subject", {})
        if given["code"] and known.get("code") and given["code"] != known["code"]:
            raise InputError(
                f"This log was started for {known['code']}, not {given['code']}, and is still on the node. "
                f"Fetch it by itself, as {known['code']} or with no subject."
            )
        subject = {name: known.get(name) if value is None else value for name, value in given.items()}
        calibrations = self.about["calibrations"] or (started_with or {}).get("calibrations", [])
        self.about.update(subject=subject, calibrations=calibrations, is_log=True)
        self._essential_records[records.NO_RUN] = _header(self.about)

    def add_frame(self, run: bytes, frame: bytes) -> None:
        record = encode_record(Kind.FRAME, run, frame)
        if frame[0] == wire.DESCRIPTION:
            self._essential_records[run] = record
        elif frame[0] < wire.DESCRIPTION and len(frame) > _LONGEST_MARK_BYTES:
            self.has_samples = True
        self._pending += record

    def add_link(self, run: bytes, wire_bytes: int, readings: list[tuple[float, float]]) -> None:
        packed = b"".join(records.CLOCK_READING.pack(*reading) for reading in readings)
        self._pending += encode_record(Kind.LINK, run, records.LINK_HEADER.pack(wire_bytes) + packed)

    def add_note(self, run: bytes, text: str) -> None:
        self._pending += encode_record(Kind.NOTE, run, text.encode())

    def add_go(self, unix_s: float) -> None:
        self._pending += encode_record(Kind.GO, records.NO_RUN, records.GO_TIME.pack(unix_s))

    def commit(self) -> None:
        # A second try could seem to succeed, although the system has dropped what it failed to write.
        if self._failure:
            raise self._failure
        if not self._size_bytes:
            self._pending[:0] = records.SIGNATURE + self._essential_records[records.NO_RUN]
        if not self._pending:
            return
        if self._size_bytes >= self._repeat_at_bytes:
            self._repeat_at_bytes = self._size_bytes + min(self._size_bytes, _MAX_REPEAT_BYTES)
            self._pending += b"".join(self._essential_records.values())
        try:
            while self._pending:
                written = self._file.write(self._pending)
                del self._pending[:written]
                self._size_bytes += written
            _sync_file(self._file.fileno())
            if self._replaces and self.has_samples:
                self._replace_old_file()
        except OSError as error:
            self._failure = DeviceError(
                f"Cannot write to {self.path}: {error.strerror}. What was recorded until now is safe in "
                f"{self._open_path.name}. Free some space or choose another place, and record again."
            )
            raise self._failure from error

    def close(self) -> None:
        """A file without samples is removed."""
        try:
            if self.has_samples and not self._failure:
                self._pending += b"".join(self._essential_records.values())
                self._pending += _CLOSED
                self.commit()
        finally:
            self._file.close()
        if not self.has_samples:
            self._open_path.unlink(missing_ok=True)

    def _replace_old_file(self) -> None:
        # Windows cannot rename an open file.
        self._file.close()
        self._open_path = self._open_path.replace(self.path)
        self._file = _open_locked(self._open_path, "ab")
        self._replaces = False
        _sync_folder(self.path.parent)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def is_being_written(path: Path) -> bool:
    try:
        _open_locked(path, "rb").close()
        if sys.platform == "win32":
            path.rename(path)  # refused while the file is open
    except InputError:
        return True
    except OSError as error:
        return sys.platform == "win32" and isinstance(error, PermissionError)
    return False


def _header(about: dict[str, Any]) -> bytes:
    body = json.dumps(about).encode()
    if len(body) > records.MAX_BODY_BYTES:
        raise InputError("The notes and calibrations exceed 64 kB. Shorten the notes.")
    return encode_record(Kind.ABOUT, records.NO_RUN, body)


def _check_path(path: Path, overwrite: bool) -> None:
    if path.is_dir():
        raise InputError(f"{path} is a folder. Name a file, such as {path / 'walk.ambula'}.")
    if path.exists() and not path.is_file():
        raise InputError(f"{path} is a device or a pipe. Name a file, such as walk.ambula.")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
    except FileExistsError as error:
        raise InputError(f"{error.filename} is not a folder. Choose another place.") from error
    if overwrite and path.exists():
        _open_locked(path, "rb").close()


def _open_locked(path: Path, mode: Literal["xb", "ab", "rb"]) -> FileIO:
    """Locks the file, so that no other recorder replaces it. Windows locks an open file by itself."""
    file = path.open(mode, buffering=0)
    if sys.platform != "win32":
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            file.close()
            raise InputError(f"Another recorder is writing {path}. Choose another name.") from None
        except OSError:
            pass  # some network drives have no locks
    return file


def _sync_file(descriptor: int) -> None:
    if sys.platform == "darwin":
        # There fsync leaves the data in the drive's cache. Not every file system offers more.
        with suppress(OSError):
            fcntl.fcntl(descriptor, fcntl.F_FULLFSYNC)
            return
    os.fsync(descriptor)


def _sync_folder(folder: Path) -> None:
    """Makes the file's name durable, on the systems that allow it."""
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
