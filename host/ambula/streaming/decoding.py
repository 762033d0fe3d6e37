"""From frames, as they arrive, to blocks of samples in physical units on one clock."""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ambula.formats import blocks
from ambula.formats.frames import Description, StreamLayout
from ambula.formats.recording.clocks import fit_sample_clock
from ambula.formats.recording.reader import empty_source
from ambula.signals import Floats, Signal, Track
from ambula.sources import in_physical_units
from ambula_node import wire

# Enough stamps to average out their jitter, and to measure the chip's true rate.
_STAMPS_IN_FIT = 200


@dataclass(frozen=True)
class Block:
    """Samples of one stream that follow each other without a gap."""

    # Such as `lower-back` or `foot-left`, and `imu` or `steps`.
    node: str
    stream: str
    # Seconds from the connection's first sample.
    time_s: Floats
    columns: dict[str, Floats]
    # What is missing since the stream's previous block, and the times of the samples on either side of it.
    lost_samples: int = 0
    gap_s: tuple[float, float] | None = None


class _StreamClock:
    """Times one stream's rows within one run of the node."""

    def __init__(self, layout: StreamLayout) -> None:
        self._layout = layout
        self._next_counter: int | None = None
        # Each block's first row, counted without wrapping, its rows and its stamp.
        self._stamps: deque[tuple[int, int, float]] = deque(maxlen=_STAMPS_IN_FIT)

    def time(self, block: blocks.Block, last_channel: Floats) -> tuple[Floats, int | None]:
        """On the node's clock, and how many rows were skipped before them; None for the run's first."""
        skipped, first = None, 0
        if self._next_counter is not None:
            skipped = (block.counter - self._next_counter) & wire.COUNTER_MASK
            first = sum(self._stamps[-1][:2]) + skipped
        self._next_counter = block.counter + block.rows
        self._stamps.append((first, block.rows, block.node_s))
        if self._layout.rate_hz is None:
            time_s = block.node_s + last_channel / 1000
        else:
            firsts, rows, stamps_s = np.array(self._stamps).T
            clock = fit_sample_clock(firsts, rows, stamps_s, self._layout.rate_hz)
            time_s = clock(first + np.arange(block.rows, dtype=float))
        return time_s - self._layout.delay_s, skipped


class Decoder:
    def __init__(self, about: dict[str, Any], warn: Callable[[str], None]) -> None:
        """`about` is the recording's header, with any calibration."""
        self._about, self._warn = about, warn
        self._origin_unix_s: float | None = None
        # By the node's id.
        self._names: dict[str, str] = {}
        self._runs: dict[str, tuple[Description, float, list[_StreamClock]]] = {}
        self._last_s: dict[tuple[str, str], float] = {}

    def decode(self, description: Description | None, frame: bytes, now_unix_s: float) -> Block | None:
        packed = blocks.block_of(frame)
        if not packed or not description or frame[0] >= len(description.streams):
            return None
        layout, node = description.streams[frame[0]], self._name(description.facts)
        if node not in self._runs or self._runs[node][0] != description:
            started_ms = description.facts.get("started_unix_ms")
            zero_unix_s = started_ms / 1000 if started_ms else now_unix_s - packed.node_s
            self._runs[node] = description, zero_unix_s, list(map(_StreamClock, description.streams))
        _, zero_unix_s, clocks = self._runs[node]

        counts = blocks.block_counts([packed], layout.width)
        node_s, lost = clocks[frame[0]].time(packed, counts[-1].astype(float))
        if self._origin_unix_s is None:
            self._origin_unix_s = zero_unix_s + node_s[0]
        time_s = node_s + (zero_unix_s - self._origin_unix_s)
        last_s = self._last_s.get((node, layout.name))
        if last_s is not None and layout.rate_hz:
            # Each block has a better fit than the last, and time must rise across the change.
            time_s = np.maximum(time_s, last_s + np.arange(1, len(time_s) + 1) / (2 * layout.rate_hz))
            if lost is None:  # the node restarted, and its counter with it
                lost = max(round((time_s[0] - last_s) * layout.rate_hz) - 1, 1)
        self._last_s[node, layout.name] = time_s[-1]

        if layout.clipped_rows(counts):
            self._warn(f"{node}: the sensor clipped at the end of its range in the {layout.name} stream.")
        columns = self._in_units(description, layout.name, Signal(time_s, layout.in_units(counts)))
        return Block(node, layout.name, time_s, columns, lost or 0)

    def _name(self, facts: dict[str, Any]) -> str:
        if facts["id"] not in self._names:
            name = "-".join(filter(None, (facts["node"], facts.get("side"))))
            self._names[facts["id"]] = f"{name}-{facts['id']}" if name in self._names.values() else name
        return self._names[facts["id"]]

    def _in_units(self, description: Description, stream: str, signal: Signal) -> dict[str, Floats]:
        source = empty_source(description.facts, self._about)
        source.tracks[stream] = Track.of(stream, signal)
        source = in_physical_units(source)
        # Warnings added by `read` below count only this block, whose faulty samples are NaN, so they are
        # skipped.
        for warning in source.warnings:
            self._warn(warning)
        return source.tracks[stream].read().columns
