"""Decodes and times the streams of a run, which is one unbroken period of sampling by a node."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ambula.formats.frames import Description, StreamLayout
from ambula.formats.recording.clocks import Curve, fit_host_clock, fit_sample_clock
from ambula.formats.recording.index import Blocks, RunIndex
from ambula.formats.unpacking import unpack_blocks
from ambula.signals import Floats, Mask
from ambula_node import wire

# Values decoded at a time: enough for bulk speed, few enough to stay near the processor's cache.
_CHUNK_VALUES = 400_000
_MAX_SPAN_BYTES = 4 << 20
# A run's streams start and end within this of each other, unless something was lost.
_IN_STEP_S = 5.0

Span = tuple[float, float]


class RunStream:
    def __init__(self, layout: StreamLayout, blocks: Blocks, omits_unmarked: bool = False) -> None:
        """`omits_unmarked` is for firmware 0.1.0, which left out samples of a log without marking it."""
        self.layout = layout
        has_rows = blocks["rows"] > 0
        self._blocks = blocks[has_rows]
        # Blocks without rows mark a start or an omission. Each has its place among those with rows.
        self._markers, self._marker_places = blocks[~has_rows], np.cumsum(has_rows)[~has_rows]
        # Copies, as a view would keep the whole table in memory a second time.
        self._outermost = blocks[:1].copy(), blocks[-1:].copy()
        self._omits_unmarked = omits_unmarked
        self.samples = int(self._blocks["rows"].sum())
        missing = np.maximum(np.diff(blocks["counter"]) - blocks["rows"][:-1], 0)
        is_omitted = _begins_omission(blocks[:-1]) | (
            omits_unmarked & (np.diff(blocks["time_s"]) > _IN_STEP_S)
        )
        self.lost_samples = int(missing[~is_omitted].sum())
        self.omitted_samples = int(missing[is_omitted].sum())
        # The last block before, and the first after, each loss.
        lost_after = np.flatnonzero((missing > 0) & ~is_omitted)
        self._around_losses = blocks[lost_after], blocks[lost_after + 1]
        omitted_after = np.flatnonzero((missing > 0) & is_omitted)
        starts_s, ends_s = self._ends_s(blocks[omitted_after]), blocks["time_s"][omitted_after + 1]
        # On the node's clock.
        self.omitted_s: list[Span] = list(zip(starts_s.tolist(), ends_s.tolist(), strict=True))
        self._clock = None
        if layout.rate_hz and self.samples:
            counters, rows = (self._blocks[name].astype(np.float64) for name in ("counter", "rows"))
            self._clock = fit_sample_clock(counters, rows, self._blocks["time_s"], layout.rate_hz)

    def all_blocks(self) -> Blocks:
        return np.insert(self._blocks, self._marker_places, self._markers)

    def span_s(self, path: Path) -> tuple[float, float]:
        """The first and last sample, on the node's clock."""
        return self._decode(path, self._blocks[:1])[0][0], self._decode(path, self._blocks[-1:])[0][-1]

    def omitted_from_s(self) -> float | None:
        """Where an omission begins that no later block ends, as the node was then switched off."""
        last = self._outermost[1]
        is_open = len(last) and (self._omits_unmarked or _begins_omission(last)[0])
        return float(self._ends_s(last)[0]) if is_open else None

    def count_outer_rows(self, start_s: float, stored_until_s: float, end_s: float) -> None:
        """Counts the rows that were lost or omitted before the first block and after the last.

        No counter shows these, as when the log was full and the node then restarted.
        """
        if not (rate_hz := self.layout.rate_hz):
            return
        first, last = self._outermost
        first_s, last_s = (first["time_s"][0], self._ends_s(last)[0]) if len(first) else (start_s, start_s)
        omitted_s = []
        if self._omits_unmarked:
            omitted_s, first_s = [(start_s, float(first_s))], start_s
        if self._omits_unmarked or self.omitted_from_s() is not None:
            omitted_s.append((float(last_s), stored_until_s))
            last_s = max(last_s, stored_until_s)
        least_s = _IN_STEP_S if self._omits_unmarked else 0.0
        omitted_s = [(from_s, to_s) for from_s, to_s in omitted_s if to_s - from_s > least_s]
        self.omitted_s = sorted(self.omitted_s + omitted_s)
        self.omitted_samples += sum(round((to_s - from_s) * rate_hz) for from_s, to_s in omitted_s)
        gaps_s = first_s - start_s, end_s - last_s
        self.lost_samples += sum(round(gap_s * rate_hz) for gap_s in gaps_s if gap_s > _IN_STEP_S)

    def losses_s(self, path: Path) -> Floats:
        """For each loss, a row of the times just before and after it, on the node's clock."""
        before, after = self._around_losses
        ends_s = [
            self._decode(path, before[place : place + 1])[0][-1] if block["rows"] else block["time_s"]
            for place, block in enumerate(before)
        ]
        return np.column_stack([ends_s, after["time_s"]])

    def read(self, path: Path) -> Iterator[tuple[Floats, NDArray[np.int16]]]:
        """The node's times and the raw counts, piece by piece."""
        if self.samples:
            step = max(_CHUNK_VALUES // (int(self._blocks["rows"].max()) * self.layout.width), 1)
            for first in range(0, len(self._blocks), step):
                yield self._decode(path, self._blocks[first : first + step])

    def _ends_s(self, blocks: Blocks) -> Floats:
        return np.asarray(blocks["time_s"] + blocks["rows"] / (self.layout.rate_hz or np.inf), np.float64)

    def _decode(self, path: Path, blocks: Blocks) -> tuple[Floats, NDArray[np.int16]]:
        rows = blocks["rows"].astype(np.intp)
        counts = unpack_blocks(*_read_blocks(path, blocks), rows, self.layout.width)
        if self._clock is None:
            time_s = np.repeat(blocks["time_s"], rows) + counts[-1] / 1000
        else:
            skipped = np.repeat(blocks["counter"] - (np.cumsum(rows) - rows), rows)
            time_s = self._clock(skipped + np.arange(len(skipped), dtype=np.float64))
        return time_s - self.layout.delay_s, counts


def _begins_omission(blocks: Blocks) -> Mask:
    return np.asarray((blocks["rows"] == 0) & (blocks["bytes"] > 0))


def _read_blocks(path: Path, blocks: Blocks) -> tuple[NDArray[np.uint8], NDArray[np.intp]]:
    """Bytes that hold the blocks, and where in them each starts."""
    offsets, sizes = blocks["offset"], blocks["bytes"].astype(np.intp)
    first, end = int(offsets.min()), int((offsets + sizes).max())
    with path.open("rb") as file:
        if end - first <= min(_MAX_SPAN_BYTES, 4 * sizes.sum()):
            file.seek(first)
            return np.frombuffer(file.read(end - first), np.uint8), offsets - first
        parts = []
        for offset, size in zip(offsets.tolist(), sizes.tolist(), strict=True):
            file.seek(offset)
            parts.append(file.read(size))
    return np.frombuffer(b"".join(parts), np.uint8), np.cumsum(sizes) - sizes


@dataclass
class Run:
    index: RunIndex
    description: Description
    streams: list[RunStream]
    # From the first to the last moment that it is known to have sampled, on the node's clock.
    span_s: Span
    # After this, nothing more of it could be stored.
    stored_until_s: float
    # Rows of the host's time and the node's, and what turns the node's clock into the recording's.
    readings: Floats
    offset_s: Curve
    is_dated: bool
    # The host's clock gave it a time that cannot be right.
    is_misdated: bool = False

    @classmethod
    def open(
        cls, path: Path, index: RunIndex, blocks: list[Blocks], readings: Floats, from_log: bool
    ) -> "Run":
        """`blocks` are those of each stream that the run describes."""
        description = index.description
        assert description
        names = [layout.name for layout in description.streams]
        omits_unmarked = from_log and "steps" in names and "boot" not in description.facts
        streams = [
            RunStream(layout, own, omits_unmarked and layout.name != "steps")
            for layout, own in zip(description.streams, blocks, strict=True)
        ]
        spans = [stream.span_s(path) for stream in streams if stream.samples] + streams[0].omitted_s
        if (omitted_from_s := streams[0].omitted_from_s()) is not None and not omits_unmarked:
            spans.append((omitted_from_s, max(omitted_from_s, _last_heard_s(index))))
        start_s = min((first for first, _ in spans), default=0.0)
        stored_until_s = max((last for _, last in spans), default=0.0)
        if omits_unmarked and not len(readings):
            stored_until_s = max(stored_until_s, _last_heard_s(index))
        end_s = max([stored_until_s, *(loss.time_s for loss in index.losses)])
        for stream in streams:
            stream.count_outer_rows(start_s, stored_until_s, end_s)
        started_ms = description.facts.get("started_unix_ms")
        offset_s = fit_host_clock(readings, started_ms / 1000 if started_ms else None, end_s)
        is_dated = offset_s is not None
        offset_s = offset_s or Curve(np.zeros(1), np.zeros(1))
        return cls(
            index, description, streams, (start_s, end_s), stored_until_s, readings, offset_s, is_dated
        )

    @property
    def has_data(self) -> bool:
        """Time in which only steps were logged counts as data, even if there was no step."""
        return any(stream.samples or stream.omitted_samples for stream in self.streams)

    @property
    def start_s(self) -> float:
        return float(self.time_s(np.array(self.span_s))[0])

    @property
    def end_s(self) -> float:
        return float(self.time_s(np.array(self.span_s))[1])

    def time_s(self, node_s: Floats) -> Floats:
        return node_s + self.offset_s(node_s)

    def watched_s(self, path: Path, stream: RunStream, until_s: float) -> list[Span]:
        """The spans in which that stream lost nothing."""
        last_s = max(self.stored_until_s, _last_heard_s(self.index))
        node_s = np.concatenate([[self.span_s[0]], stream.losses_s(path).ravel(), [last_s]])
        edges_s = self.time_s(node_s).clip(0, until_s).reshape(-1, 2)
        return [(start_s, end_s) for start_s, end_s in edges_s.tolist() if start_s <= end_s]

    def omitted_s(self) -> list[Span]:
        """Where the main stream was left out on purpose."""
        edges_s = self.time_s(np.ravel(self.streams[0].omitted_s)).clip(0).reshape(-1, 2)
        return [(start_s, end_s) for start_s, end_s in edges_s.tolist()]

    def shift(self, by_s: float) -> None:
        self.offset_s = Curve(self.offset_s.x, self.offset_s.y + by_s)


def _last_heard_s(index: RunIndex) -> float:
    """The last time that the node is known to have run: its last status, or a stop on a flat battery."""
    times_s = [index.last_status.time_s] if index.last_status else []
    if all(loss.cause == wire.FLAT_BATTERY for loss in index.losses):
        times_s += [loss.time_s for loss in index.losses]
    return max(times_s, default=-np.inf)
