"""A run's streams with their times, and the runs of all nodes laid out on one clock."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ambula.formats.frames import MAX_UNIX_S, Description, StreamLayout
from ambula.formats.recording.clocks import Curve, fit_host_clock, fit_sample_clock
from ambula.formats.recording.index import Blocks, RunIndex
from ambula.formats.unpacking import unpack_blocks
from ambula.signals import Floats

# Values decoded at a time: enough for bulk speed, few enough to stay near the processor's cache.
_CHUNK_VALUES = 400_000
_MAX_SPAN_BYTES = 4 << 20
# A restart takes at least this long, and no analysis bridges such a gap.
_RESTART_S = 1.0
# A run's streams start and end within this of each other, unless something was lost.
_IN_STEP_S = 5.0


class RunStream:
    def __init__(self, layout: StreamLayout, blocks: Blocks) -> None:
        self.layout = layout
        self._blocks = blocks[blocks["rows"] > 0]
        self._outermost = blocks[:1], blocks[-1:]
        self.samples = int(self._blocks["rows"].sum())
        ends = blocks["counter"] + blocks["rows"]
        self.lost_samples = int(np.maximum(blocks["counter"][1:] - ends[:-1], 0).sum())
        # The last block before, and the first after, each loss.
        lost_after = np.flatnonzero(blocks["counter"][1:] > ends[:-1])
        self._around_losses = blocks[lost_after], blocks[lost_after + 1]
        self._clock = None
        if layout.rate_hz and self.samples:
            counters, rows = (self._blocks[name].astype(np.float64) for name in ("counter", "rows"))
            self._clock = fit_sample_clock(counters, rows, self._blocks["time_s"], layout.rate_hz)

    def span_s(self, path: Path) -> tuple[float, float]:
        """The first and last sample, on the node's clock."""
        return self._decode(path, self._blocks[:1])[0][0], self._decode(path, self._blocks[-1:])[0][-1]

    def count_outer_losses(self, start_s: float, end_s: float) -> None:
        """Add what the node sampled in that time before the first block and after the last.

        No counter shows these, as when samples gave way to step records and the node then restarted.
        """
        if rate_hz := self.layout.rate_hz:
            first, last = self._outermost
            gaps_s = [end_s - start_s]
            if len(first):
                gaps_s = [first["time_s"][0] - start_s, end_s - last["time_s"][0] - last["rows"][0] / rate_hz]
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

    def _decode(self, path: Path, blocks: Blocks) -> tuple[Floats, NDArray[np.int16]]:
        rows = blocks["rows"].astype(np.intp)
        counts = unpack_blocks(*_read_blocks(path, blocks), rows, self.layout.width)
        if self._clock is None:
            time_s = np.repeat(blocks["time_s"], rows) + counts[-1] / 1000
        else:
            skipped = np.repeat(blocks["counter"] - (np.cumsum(rows) - rows), rows)
            time_s = self._clock(skipped + np.arange(len(skipped), dtype=np.float64))
        return time_s - self.layout.delay_s, counts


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
    # The first and last sample on the node's clock, and what turns that clock into the recording's.
    span_s: tuple[float, float]
    offset_s: Curve
    is_dated: bool

    @classmethod
    def open(cls, path: Path, index: RunIndex, description: Description) -> "Run":
        layouts = enumerate(description.streams)
        streams = [RunStream(layout, index.blocks(tag, layout.width)) for tag, layout in layouts]
        spans = [stream.span_s(path) for stream in streams if stream.samples] or [(0.0, 0.0)]
        span_s = min(first for first, _ in spans), max(last for _, last in spans)
        for stream in streams:
            stream.count_outer_losses(*span_s)
        started_ms = description.facts.get("started_unix_ms")
        readings = np.frombuffer(index.clock_readings, "<f8").reshape(-1, 2)
        readings = readings[(np.abs(readings) < MAX_UNIX_S).all(axis=1)]
        offset_s = fit_host_clock(readings, started_ms / 1000 if started_ms else None, span_s[1])
        unknown = Curve(np.zeros(1), np.zeros(1))
        return cls(index, description, streams, span_s, offset_s or unknown, offset_s is not None)

    @property
    def start_s(self) -> float:
        return float(self.time_s(np.array(self.span_s))[0])

    @property
    def end_s(self) -> float:
        return float(self.time_s(np.array(self.span_s))[1])

    def time_s(self, node_s: Floats) -> Floats:
        return node_s + self.offset_s(node_s)

    def watched_s(self, path: Path, stream: RunStream, until_s: float) -> list[tuple[float, float]]:
        """The spans without a loss in that stream. A status shows the node alive after its last event."""
        status = self.index.last_status
        last_s = max(self.span_s[1], status.time_s if status else -np.inf)
        node_s = np.concatenate([[self.span_s[0]], stream.losses_s(path).ravel(), [last_s]])
        edges_s = self.time_s(node_s).clip(0, until_s).reshape(-1, 2)
        return [(start_s, end_s) for start_s, end_s in edges_s.tolist() if start_s <= end_s]

    def shift(self, by_s: float) -> None:
        self.offset_s = Curve(self.offset_s.x, self.offset_s.y + by_s)


def lay_out(runs: list[Run]) -> list[Run]:
    """One node's runs in order. Each whose time is unknown is put right after the run before it."""
    ordered = sorted((run for run in runs if run.is_dated), key=lambda run: run.start_s)
    newest = next((run for run in reversed(ordered) if run.index.clock_readings), None)
    for run in sorted((run for run in runs if not run.is_dated), key=lambda run: run.index.first_offset):
        earlier = [place for place, other in enumerate(ordered) if _precedes(other, run, other is newest)]
        ordered.insert(earlier[-1] + 1 if earlier else 0, run)

    anchor = next((place for place, run in enumerate(ordered) if run.is_dated), 0)
    for place in range(anchor - 1, -1, -1):
        ordered[place].shift(ordered[place + 1].start_s - _RESTART_S - ordered[place].end_s)
    for before, run in zip(ordered[anchor:], ordered[anchor + 1 :], strict=False):
        if not run.is_dated or run.start_s <= before.end_s:
            run.shift(before.end_s + _RESTART_S - run.start_s)
    return ordered


def _precedes(run: Run, undated: Run, is_newest: bool) -> bool:
    """A log is handed over oldest first, but after the start of the run that a host is connected to.

    The count of restarts settles only that last case, as it begins afresh with each period of logging.
    """
    if is_newest or run.index.first_offset > undated.index.first_offset:
        return False
    restarts, later_restarts = (int(each.description.facts.get("restarts", 0)) for each in (run, undated))
    return not run.index.clock_readings or restarts < later_restarts
