"""One pass over a recording, which keeps everything but the samples themselves."""

import json
import struct
from collections import defaultdict
from dataclasses import dataclass, field, fields
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ambula.errors import InputError
from ambula.formats.frames import JSON_FAULTS, MAX_UNIX_S, Description, Loss, Status, body_of
from ambula.formats.recording import records
from ambula.formats.recording.records import Damage, Kind
from ambula.formats.unpacking import unaligned
from ambula.signals import Subject, check_course
from ambula_node import wire
from ambula_node.dsp.packing import GROUP_ROWS

BLOCK = np.dtype(
    [("tag", "u1"), ("rows", "u1"), ("bytes", "u2"), ("offset", "i8"), ("counter", "i8"), ("time_s", "f8")]
)
Blocks = NDArray[np.void]

_BLOCK_AT = records.HEADER.size + wire.FRAME_HEADER_BYTES
_MIN_BLOCK_FRAME_BYTES = wire.FRAME_HEADER_BYTES + wire.BLOCK_HEADER_BYTES
_FIRST_STATUS_S = 1.0
_STATUS_BYTES = struct.calcsize(wire.STATUS_LAYOUT)


@dataclass
class RunIndex:
    description: Description | None = None
    block_parts: list[Blocks] = field(default_factory=list)
    # Where in the file its first block is.
    first_offset: int = 0
    clock_readings: bytearray = field(default_factory=bytearray)
    # The file offset of each reading's record, which orders the readings whatever the clocks did.
    reading_offsets: list[int] = field(default_factory=list)
    last_status: Status | None = None
    has_log: bool = False
    # A host started it on a node without a log, which its first status shows.
    began_afresh: bool = False
    losses: list[Loss] = field(default_factory=list)
    # Differs between runs that first appear in different ones of the recordings that were joined.
    part: int = 0
    notes: list[str] = field(default_factory=list)

    def take_stream_blocks(self) -> list[Blocks]:
        """Each described stream's blocks. The index lets go of them, as a day's take tens of megabytes."""
        layouts = self.description.streams if self.description else ()
        streams = [self.blocks(tag, layout.width) for tag, layout in enumerate(layouts)]
        self.block_parts = []
        return streams

    def blocks(self, tag: int, width: int) -> Blocks:
        """The stream's blocks in order and without repeats, their counters unwrapped."""
        blocks = np.concatenate(
            [np.empty(0, BLOCK), *(part[part["tag"] == tag] for part in self.block_parts)]
        )
        # A block too short even for its first values and its widths is left out, and so counts as lost.
        groups = (blocks["rows"].astype(np.intp) + GROUP_ROWS - 2) // GROUP_ROWS
        blocks = blocks[(blocks["rows"] == 0) | (blocks["bytes"] >= 2 * width + (groups * width + 1) // 2)]
        blocks = blocks[np.argsort(blocks["time_s"], kind="stable")]
        half = (wire.COUNTER_MASK + 1) // 2
        steps = ((np.diff(blocks["counter"]) + half) & wire.COUNTER_MASK) - half
        blocks["counter"][1:] = blocks["counter"][:1] + np.cumsum(steps)
        # Blocks with the same counter are ordered: a start marker, the start of an omission, then rows.
        kinds = (blocks["bytes"] > 0).astype(np.int64) + (blocks["rows"] > 0)
        _, firsts = np.unique(3 * blocks["counter"] + kinds, return_index=True)
        return np.take(blocks, firsts)


@dataclass
class Index:
    size_bytes: int
    about: dict[str, Any] | None = None
    runs: dict[bytes, RunIndex] = field(default_factory=lambda: defaultdict(RunIndex))
    wire_bytes: int = 0
    # Recordings that were joined end to end have one header each, and should each have been closed.
    headers: set[bytes] = field(default_factory=set)
    closings: int = 0
    go_unix_s: float | None = None
    damage: Damage = field(default_factory=Damage)

    @property
    def is_joined(self) -> bool:
        return max(len(self.headers), self.closings) > 1


def read_index(path: Path) -> Index:
    index = Index(path.stat().st_size)
    with path.open("rb") as file:
        for offset, data, starts in records.scan_records(file, index.damage):
            for start in _index_blocks(index, offset, data, starts):
                _, kind, run, length = records.HEADER.unpack_from(data, start)
                body_at = start + records.HEADER.size
                _index_record(index, kind, run, data[body_at : body_at + length], offset + start, path)
    return index


def _index_blocks(index: Index, offset: int, data: bytes, record_starts: list[int]) -> list[int]:
    """Index the sample blocks in bulk, and return where the other records start."""
    raw = np.frombuffer(data, np.uint8)
    u16, u32, i8 = unaligned(raw, "<u2"), unaligned(raw, "<u4"), raw.view(np.int8)
    starts = np.array(record_starts, np.intp)
    is_block = (
        (raw[starts + 2] == Kind.FRAME)
        & (u16[starts + 7] >= _MIN_BLOCK_FRAME_BYTES)
        & (raw[starts + records.HEADER.size] < wire.DESCRIPTION)
    )
    at = starts[is_block]
    blocks = np.empty(len(at), BLOCK)
    blocks["tag"] = raw[at + records.HEADER.size]
    blocks["counter"] = u32[at + _BLOCK_AT]
    blocks["time_s"] = (u32[at + _BLOCK_AT + 4] + i8[at + _BLOCK_AT + 8] * 2.0**32) / 1000
    blocks["rows"] = raw[at + _BLOCK_AT + 9]
    blocks["offset"] = offset + at + _BLOCK_AT + wire.BLOCK_HEADER_BYTES
    blocks["bytes"] = u16[at + 7] - _MIN_BLOCK_FRAME_BYTES
    runs = u32[at + 3]
    for run in np.unique(runs):
        own, part = index.runs[int(run).to_bytes(4, "little")], blocks[runs == run]
        own.block_parts.append(part)
        own.first_offset = own.first_offset or int(part["offset"][0])
    others: list[int] = starts[~is_block].tolist()
    return others


def _index_record(index: Index, kind: int, run: bytes, body: bytes, offset: int, path: Path) -> None:
    """Kinds of record and frame that a later release adds are passed over."""
    if kind == Kind.ABOUT and body not in index.headers:
        index.headers.add(body)
        about = _parse_about(body, path)
        index.about = index.about or about
        if about.get("subject", {}).get("code") != index.about.get("subject", {}).get("code"):
            raise InputError(f"{path} joins recordings of different people. Use the original files.")
    elif kind == Kind.FRAME and body:
        index.runs[run].part = index.runs[run].part or len(index.headers) + index.closings
        _index_frame(index.runs[run], body[0], body_of(body))
    elif kind == Kind.LINK and len(body) % records.CLOCK_READING.size == records.LINK_HEADER.size:
        index.wire_bytes += records.LINK_HEADER.unpack_from(body)[0]
        index.runs[run].clock_readings += body[records.LINK_HEADER.size :]
        index.runs[run].reading_offsets += [offset] * (len(body) // records.CLOCK_READING.size)
    elif kind == Kind.NOTE:
        index.runs[run].notes.append(body.decode(errors="replace"))
    elif kind == Kind.CLOSED:
        index.closings += 1
    elif kind == Kind.GO and len(body) == records.GO_TIME.size:
        (go_unix_s,) = records.GO_TIME.unpack(body)
        index.go_unix_s = go_unix_s if 0 < go_unix_s < MAX_UNIX_S else None


def _index_frame(run: RunIndex, tag: int, body: bytes) -> None:
    if tag == wire.DESCRIPTION:
        # A run that began at a restart describes itself anew once a host has told it the time.
        if run.description is None or not run.description.facts.get("started_unix_ms"):
            run.description = Description.parse(body)
    elif tag == wire.LOSS and len(body) >= struct.calcsize(wire.LOSS_LAYOUT):
        run.losses.append(Loss.parse(body))
    elif tag == wire.FAULT:
        run.notes.append(f"The node reported a fault: {body.decode(errors='replace')}")
    elif tag == wire.STATUS and len(body) >= _STATUS_BYTES:
        status = Status.parse(body)
        run.began_afresh |= status.time_s < _FIRST_STATUS_S and not status.log_kb
        run.has_log |= status.log_kb > 0
        if run.last_status is None or status.time_s >= run.last_status.time_s:
            run.last_status = status


def _parse_about(body: bytes, path: Path) -> dict[str, Any]:
    try:
        about: dict[str, Any] = json.loads(body)
        version = about["version"]
        if version == records.VERSION:
            check_about(about)
    except JSON_FAULTS as error:
        raise InputError(f"{path} has a header that Ambula did not write. Use the original file.") from error
    if version != records.VERSION:
        raise InputError(f"{path} is a recording of version {version}. Upgrade Ambula to read it.")
    return about


def subject_of(about: dict[str, Any]) -> Subject:
    return Subject(**{each.name: about.get("subject", {}).get(each.name) for each in fields(Subject)})


def check_about(about: dict[str, Any]) -> None:
    if "created" in about:
        datetime.fromisoformat(about["created"])
    subject = subject_of(about)
    check_course(about.get("course_m"))
    texts = [subject.code, subject.notes, subject.walking_aid, about.get("task")]
    calibrations = about.get("calibrations", [])
    if not (
        all(isinstance(text, str | None) for text in texts)
        and isinstance(about.get("simulated", False), bool)
        and isinstance(about.get("is_log", False), bool)
        and isinstance(calibrations, list)
        and all(isinstance(calibration, dict) for calibration in calibrations)
    ):
        raise TypeError("a value of the wrong kind")
