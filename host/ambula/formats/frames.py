"""The frames that nodes send, as the host reads them. docs/reference/wire-format.md gives the layouts."""

import json
import struct
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ambula.errors import InputError
from ambula.signals import Floats
from ambula_node import wire

# What reading JSON of an unexpected shape can raise.
JSON_FAULTS = (ValueError, LookupError, TypeError, AttributeError, ArithmeticError, RecursionError)
MAX_UNIX_S = 2**32

# Far beyond any sensor, and well within what arithmetic can bear.
_RATES_HZ = (1e-3, 1e6)
_MAX_SCALE = 1e12
_MAX_DELAY_S = 60.0
# Some chips saturate a few counts short of the 16-bit limit.
_CLIPPED_COUNTS = 32760


def split_frames(data: bytes) -> Iterator[bytes]:
    """Each whole frame in `data`, with its header."""
    at = 0
    while at + wire.FRAME_HEADER_BYTES <= len(data):
        end = at + wire.FRAME_HEADER_BYTES + int.from_bytes(data[at + 1 : at + 3], "little")
        if end > len(data):
            return
        yield data[at:end]
        at = end


def end_frame(recording: int) -> bytes:
    return wire.make_frame(wire.END, struct.pack("<I", recording))


def body_of(frame: bytes) -> bytes:
    return frame[wire.FRAME_HEADER_BYTES :]


def device_time_s(field: bytes) -> float:
    return int.from_bytes(field, "little", signed=True) / 1000


@dataclass(frozen=True)
class Status:
    time_s: float
    battery_v: float | None
    free_heap_kb: int
    longest_step_ms: int
    bus_errors: int
    log_kb: int

    @classmethod
    def parse(cls, body: bytes) -> "Status":
        """Later firmware may add fields at the end."""
        time, battery_mv, *counts = struct.unpack_from(wire.STATUS_LAYOUT, body)
        return cls(device_time_s(time), battery_mv / 1000 or None, *counts)


@dataclass(frozen=True)
class Loss:
    """A record that the node sampled until this time, but could not write its log."""

    time_s: float
    cause: int
    node_id: str

    @classmethod
    def parse(cls, body: bytes) -> "Loss":
        time, cause, node_id = struct.unpack_from(wire.LOSS_LAYOUT, body)
        return cls(device_time_s(time), cause, node_id.hex())


@dataclass(frozen=True)
class Channel:
    column: str
    scale: float
    may_be_missing: bool


@dataclass(frozen=True)
class StreamLayout:
    name: str
    channels: tuple[Channel, ...]
    rate_hz: float | None
    delay_s: float

    @property
    def width(self) -> int:
        """Events end each row with their milliseconds after the block's time."""
        return len(self.channels) + (self.rate_hz is None)

    def clipped_rows(self, counts: NDArray[np.int16]) -> int:
        if counts.max() < _CLIPPED_COUNTS and counts.min() > -_CLIPPED_COUNTS:
            return 0
        measured = [row for row, channel in enumerate(self.channels) if not channel.may_be_missing]
        return int((np.abs(counts[measured], dtype=np.int32) >= _CLIPPED_COUNTS).any(axis=0).sum())

    def in_units(self, counts: NDArray[np.int16]) -> dict[str, Floats]:
        """`counts` has one row for each channel."""
        columns = {}
        for channel, raw in zip(self.channels, counts, strict=False):
            columns[channel.column] = values = raw * channel.scale
            if channel.may_be_missing:
                values[raw == wire.MISSING] = np.nan
        return columns


@dataclass(frozen=True)
class Description:
    """A node's identity, settings and stream layouts, which it sends at the start of a run."""

    facts: dict[str, Any]
    streams: tuple[StreamLayout, ...]

    @classmethod
    def parse(cls, body: bytes) -> "Description":
        try:
            facts = json.loads(body)
            version = facts["wire"]
            if version == wire.VERSION:
                _check_facts(facts)
                return cls(facts, tuple(_stream_layout(stream) for stream in facts["streams"]))
        except JSON_FAULTS as error:
            raise InputError(f"A node's description is faulty ({error!r}). Flash the node again.") from error
        raise InputError(f"A node used version {version} of the wire format. Upgrade Ambula.")


def _check_facts(facts: dict[str, Any]) -> None:
    if not isinstance(facts["id"], str) or not isinstance(facts["node"], str):
        raise TypeError("id and node must be text")
    if facts.get("side") not in (None, "left", "right"):
        raise ValueError("side must be left or right")
    if not 0 <= (facts.get("started_unix_ms") or 0) < MAX_UNIX_S * 1000:
        raise ValueError("started_unix_ms is out of range")
    if not isinstance(facts.get("restarts", 0), int):
        raise TypeError("restarts must be a whole number")
    json.dumps(facts, allow_nan=False)
    names = [stream["name"] for stream in facts["streams"]]
    if not 0 < len(names) == len(set(names)) <= wire.DESCRIPTION:
        raise ValueError("there must be 1 to 128 streams, each with a name of its own")


def _stream_layout(stream: dict[str, Any]) -> StreamLayout:
    channels = tuple(
        Channel(
            f"{name}_{group['unit']}" if group["unit"] else name,
            group["scale"][0] / group["scale"][1],
            group.get("missing", False),
        )
        for group in stream["channels"]
        for name in group["names"]
    )
    # These names become file names and table headers.
    if not all(name.isidentifier() for name in (stream["name"], *(channel.column for channel in channels))):
        raise ValueError("names must be letters, digits and underscores")
    rate_hz = float(stream["rate_hz"]) if stream.get("rate_hz") else None
    delay_s = stream.get("delay_ms", 0) / 1000
    if not channels or any(abs(channel.scale) > _MAX_SCALE for channel in channels):
        raise ValueError("a stream needs channels, with scales in range")
    if not _RATES_HZ[0] <= (rate_hz or 1) <= _RATES_HZ[1] or abs(delay_s) > _MAX_DELAY_S:
        raise ValueError("rate_hz or delay_ms is out of range")
    return StreamLayout(stream["name"], channels, rate_hz, delay_s)
