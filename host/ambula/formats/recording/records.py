"""The container: a signature, then records that can each be found and checked on their own."""

import struct
from collections.abc import Iterator
from dataclasses import dataclass, field
from enum import IntEnum
from pathlib import Path
from typing import BinaryIO
from zlib import crc32

from ambula.errors import InputError

SUFFIX = ".ambula"
VERSION = 1
SIGNATURE = b"\x89AMBULA\n"

MARKER = b"\xa5\x1b"
HEADER = struct.Struct("<2sB4sH")  # marker, kind, run, body length
CHECK = struct.Struct("<I")
MAX_BODY_BYTES = 0xFFFF
NO_RUN = bytes(4)

LINK_HEADER = struct.Struct("<I")  # bytes received since the last such record
CLOCK_READING = struct.Struct("<dd")  # when the host asked, in Unix seconds; what the node answered
GO_TIME = struct.Struct("<d")  # when a guide said "go", in Unix seconds

_READ_BYTES = 4 << 20
_OVERHEAD_BYTES = HEADER.size + CHECK.size
# A file of nothing but markers would take hours to search. Random bytes cost half a check a byte.
_FREE_CHECK_BYTES = 256 << 20
_CHECKS_A_BYTE = 4
_LEAST_CHECK_BYTES = 1024


class Kind(IntEnum):
    ABOUT = 1  # JSON: version, time zone, subject, calibrations, task
    FRAME = 2
    LINK = 3
    NOTE = 4  # text: something that the recorder saw go wrong
    CLOSED = 5
    GO = 6


def encode_record(kind: Kind, run: bytes, body: bytes) -> bytes:
    record = HEADER.pack(MARKER, kind, run, len(body)) + body
    return record + CHECK.pack(crc32(record))


def is_recording(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return path.suffix.lower() == SUFFIX or file.read(len(SIGNATURE)) == SIGNATURE


@dataclass
class Damage:
    """The byte ranges that hold no valid record."""

    spans: list[tuple[int, int]] = field(default_factory=list)
    # Spent on markers that began no record.
    checked_bytes: int = 0

    def add(self, start: int, end: int) -> None:
        if self.spans and self.spans[-1][1] == start:
            start = self.spans.pop()[0]
        self.spans.append((start, end))


def scan_records(file: BinaryIO, damage: Damage) -> Iterator[tuple[int, bytes, list[int]]]:
    """Yields each piece of the file: its offset, its bytes, and where in it the valid records start."""
    data = file.read(len(SIGNATURE))
    offset = 0
    if data == SIGNATURE:
        data, offset = b"", len(SIGNATURE)
    while True:
        more = file.read(_READ_BYTES)
        data += more
        starts, done = _scan_piece(data, offset, not more, damage)
        yield offset, data, starts
        if not more:
            return
        data, offset = data[done:], offset + done


def _scan_piece(data: bytes, offset: int, is_last: bool, damage: Damage) -> tuple[list[int], int]:
    size = len(data)
    # A record that starts past this may end in the next piece.
    limit = size if is_last else size - _OVERHEAD_BYTES - MAX_BODY_BYTES
    starts = []
    at = 0
    while at < limit:
        if at + HEADER.size <= size and data.startswith(MARKER, at):
            end = at + _OVERHEAD_BYTES + (data[at + 7] | data[at + 8] << 8)
            # Over a record and its own checksum, CRC-32 always gives this residue.
            if end <= size and crc32(data[at:end]) == 0x2144DF1C:
                starts.append(at)
                at = end
                continue
            damage.checked_bytes += max(end - at, _LEAST_CHECK_BYTES)
            if damage.checked_bytes > _FREE_CHECK_BYTES + _CHECKS_A_BYTE * (offset + at):
                raise InputError(
                    f"The file is too damaged to read from offset {damage.spans[0][0]:,} on, or is no "
                    "Ambula recording. Use another copy."
                )
        elif data.startswith(SIGNATURE + MARKER, at):  # of a recording that was joined to this one
            at += len(SIGNATURE)
            continue
        found = data.find(MARKER, at + 1)
        resume = found if found >= 0 else max(limit, at + 1)
        damage.add(offset + at, offset + resume)
        at = resume
    return starts, at
