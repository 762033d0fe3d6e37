"""The last samples of one node, kept packed as they arrive and decoded only when someone looks."""

from collections import deque
from dataclasses import dataclass
from typing import Any

import numpy as np

from ambula.formats.blocks import Block, block_counts, main_block
from ambula.formats.frames import Description, StreamLayout
from ambula.formats.recording.clocks import fit_sample_clock
from ambula.formats.recording.reader import empty_source
from ambula.signals import Signal, Source, Track
from ambula.sources import in_physical_units
from ambula_node import wire

# Longer than any guided test, and than the backlog after an outage.
KEPT_S = 240.0

_MOST_BLOCKS = 10_000
# The node's clock falls behind ours by less than this.
_DRIFT_SHARE = 500e-6


@dataclass(frozen=True)
class Excerpt:
    """An immutable copy of part of a buffer, which another thread may read."""

    description: Description
    blocks: list[Block]
    offset_s: float

    @property
    def start_s(self) -> float:
        return self.blocks[0].node_s + self.offset_s - self.description.streams[0].delay_s

    def source(self, about: dict[str, Any], origin_s: float) -> Source:
        """In physical units, with times in seconds from that moment on the event loop's clock."""
        layout = self.description.streams[0]
        signal = self._decode(layout, self.offset_s - origin_s)
        source = empty_source(self.description.facts, about)
        source.tracks[layout.name] = Track.of(layout.name, signal)
        return in_physical_units(source)

    def _decode(self, layout: StreamLayout, offset_s: float) -> Signal:
        counters, node_s, rows = (np.array(column) for column in list(zip(*self.blocks, strict=True))[:3])
        counters = (counters - counters[0]) & wire.COUNTER_MASK
        counts = block_counts(self.blocks, layout.width)

        clock = fit_sample_clock(counters.astype(float), rows.astype(float), node_s, layout.rate_hz or 1)
        skipped = np.repeat(counters - (np.cumsum(rows) - rows), rows)
        time_s = clock(skipped + np.arange(len(skipped), dtype=float)) - layout.delay_s + offset_s
        return Signal(time_s, layout.in_units(counts))


class SampleBuffer:
    """A ring buffer of the node's first stream, which is its main one."""

    def __init__(self) -> None:
        self._description: Description | None = None
        self._blocks: deque[Block] = deque(maxlen=_MOST_BLOCKS)
        self._node_end_s = -np.inf
        self._offset_s = np.inf

    @property
    def end_s(self) -> float:
        """When the newest sample was taken, on the event loop's clock."""
        return self._node_end_s + self._offset_s if self._blocks else -np.inf

    def add(self, description: Description | None, frame: bytes, now_s: float) -> None:
        block = main_block(frame)
        if not (block and description and description.streams):
            return
        node_s, rate_hz = block.node_s, description.streams[0].rate_hz
        if not rate_hz:
            return
        if description != self._description or node_s < self._blocks[-1].node_s:
            # The node has restarted, and its clock with it.
            self._description, self._offset_s, self._node_end_s = description, np.inf, -np.inf
            self._blocks.clear()

        # A block arrives after it was sampled, so the smallest delay best estimates the offset of the clocks.
        end_s = node_s + block.rows / rate_hz
        self._offset_s = min(self._offset_s + _DRIFT_SHARE * (end_s - self._node_end_s), now_s - end_s)
        self._node_end_s = end_s
        self._blocks.append(block)
        while self._blocks[0].node_s < node_s - KEPT_S:
            self._blocks.popleft()

    def since(self, start_s: float) -> Excerpt | None:
        blocks = [block for block in self._blocks if block.node_s + self._offset_s >= start_s]
        return Excerpt(self._description, blocks, self._offset_s) if blocks and self._description else None
