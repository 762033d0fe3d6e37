"""ActiGraph .gt3x files, by the maker's description: a zip with info.txt, and records in log.bin."""

import re
import struct
import zipfile
from collections.abc import Iterator
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ambula.errors import InputError
from ambula.formats.tables.dates import find_zone
from ambula.formats.tables.parse.files import Member, check_unpacked
from ambula.formats.tables.parse.loggers.blocks import DAMAGED, Blocks, logger_table, signed
from ambula.formats.tables.parse.tokens import to_number
from ambula.formats.tables.table import Defects, Metadata, Table
from ambula.signals import Progress

IDLE = "Seconds of idle sleep, in which the logger lay still and stored nothing"

_SEPARATOR = 0x1E
_HEADER = struct.Struct("<BBIH")
_LONGEST_RECORD_BYTES = _HEADER.size + 0xFFFF + 1
_PACKED_YXZ, _EVENT, _SHORTS_XYZ, _PACKED_XYZ = 0x00, 0x03, 0x1A, 0x1B
_SAMPLE_BITS = {_PACKED_YXZ: 36, _SHORTS_XYZ: 48, _PACKED_XYZ: 36}
_FALLS_ASLEEP = b"\x08"
# By the start of the serial number, for files that do not state it.
_COUNTS_PER_G = {"NEO": 341, "CLE": 341, "MOS": 256, "TAS": 256}


class _Record(NamedTuple):
    kind: int
    second: int
    payload: bytes


def parse_actigraph(path: Path, entries: list[zipfile.ZipInfo]) -> Table:
    members = {each.filename: Member(path, each.filename, each.file_size, zipped=True) for each in entries}

    def text(name: str) -> str:
        return next(members[name].blocks(Defects()), b"").decode(errors="replace") if name in members else ""

    cure = "Export it from ActiLife as raw CSV."
    if "log.bin" not in members:
        raise InputError(f"{path.name} is in ActiGraph's old NHANES format, which is not read. {cure}")
    if re.search(r'"isCalibrated"\s*:\s*false', text("calibration.json")):
        raise InputError(f"{path.name} holds ActiGraph samples that are not yet calibrated. {cure}")
    check_unpacked(path.name, members["log.bin"].size_bytes, path.stat().st_size)
    lines = (line.partition(":") for line in text("info.txt").split("\n"))
    facts = {key: value.strip() for key, _, value in lines}
    rate_hz = to_number(facts.get("Sample Rate", "")) or 0
    scale = to_number(facts.get("Acceleration Scale", ""))
    counts_per_g = scale or _COUNTS_PER_G.get(facts.get("Serial Number", "")[:3], 0)
    if not (rate_hz > 0 and counts_per_g > 0):
        raise InputError(f"{path.name} does not state its sample rate and scale. {cure}")

    def decode(defects: Defects, progress: Progress | None) -> Iterator[Blocks]:
        for records in _activity(_records(members["log.bin"], defects, progress), defects):
            for (kind, size), alike in groupby(records, lambda record: (record.kind, len(record.payload))):
                _, seconds, payloads = zip(*alike, strict=True)
                data = np.frombuffer(b"".join(payloads), np.uint8).reshape(-1, size)
                samples = 8 * size // _SAMPLE_BITS[kind]
                values = _counts(data, kind, samples) / counts_per_g
                yield Blocks(np.array(seconds, float), np.full(len(seconds), samples), rate_hz, values)

    metadata = Metadata(location=f"{facts.get('Side', '')} {facts.get('Limb', '')}".strip())
    return logger_table(path.name, decode, metadata, find_zone(facts.get("TimeZone", "")))


def _records(log: Member, defects: Defects, progress: Progress | None) -> Iterator[list[_Record]]:
    """After damage, the next record is found by its separator and its checksum."""
    pieces = log.pieces(defects, progress)
    data, is_lost = next(pieces, b""), False
    while data:
        more = next(pieces, b"")
        # The checksum makes a record's bytes XOR to 0xFF, which a running XOR shows at once.
        running = b"\0" + np.bitwise_xor.accumulate(np.frombuffer(data, np.uint8)).tobytes()
        records, start = [], 0
        while start < len(data) - (_LONGEST_RECORD_BYTES if more else 0):
            _, kind, second, size = _HEADER.unpack(data[start : start + _HEADER.size].ljust(_HEADER.size))
            end = start + _HEADER.size + size + 1
            is_sound = (
                data[start] == _SEPARATOR and end <= len(data) and running[start] ^ running[end] == 0xFF
            )
            # One in 256 false starts passes the checksum, so after damage the next separator must fit too.
            if is_sound and (not is_lost or data[end : end + 1] in (b"", b"\0", bytes([_SEPARATOR]))):
                records.append(_Record(kind, second, data[start + _HEADER.size : end - 1]))
                start, is_lost = end, False
                continue
            found = data.find(_SEPARATOR, start + 1) % (len(data) + 1)
            # Zeros between records are no damage.
            if not is_lost and any(data[start:found]):
                defects[DAMAGED] += 1
                is_lost = True
            start = found
        yield records
        data = data[start:] + more


def _activity(parts: Iterator[list[_Record]], defects: Defects) -> Iterator[list[_Record]]:
    """The records that hold samples. One of a single byte only marks a USB connection."""
    asleep_since = None
    for records in parts:
        kept = []
        for record in records:
            if record.kind == _EVENT and record.payload == _FALLS_ASLEEP:
                asleep_since = asleep_since or record.second
            elif record.kind in _SAMPLE_BITS and 8 * len(record.payload) >= _SAMPLE_BITS[record.kind]:
                defects[IDLE] += max(record.second - (asleep_since or record.second), 0)
                asleep_since = None
                kept.append(record)
        yield kept


def _counts(data: NDArray[np.uint8], kind: int, samples: int) -> NDArray[np.integer]:
    """From one row a record to one row an axis."""
    if kind == _SHORTS_XYZ:
        return np.ascontiguousarray(data[:, : 6 * samples]).view("<i2").reshape(-1, 3).T
    nibbles = np.stack([data >> 4, data & 15], axis=2).reshape(len(data), -1)[:, : 9 * samples]
    digits = nibbles.reshape(-1, 3, 3).T.astype(np.int32)
    counts = signed(digits[0] << 8 | digits[1] << 4 | digits[2], 12)
    return counts[[1, 0, 2]] if kind == _PACKED_YXZ else counts
