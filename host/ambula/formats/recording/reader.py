"""Opens a recording as one source for each node, and says what is missing from it."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ambula import words
from ambula.errors import InputError
from ambula.formats.frames import Status
from ambula.formats.recording.clock_steps import describe_clock_step, readings_without_steps
from ambula.formats.recording.earlier_log import EarlierLog, find_earlier_log
from ambula.formats.recording.index import Index, RunIndex, read_index, subject_of
from ambula.formats.recording.loss_warnings import file_warnings, node_warnings, unstored_s
from ambula.formats.recording.runs import Run, RunStream
from ambula.formats.recording.timeline import order_runs
from ambula.signals import Progress, Signal, Source, Track


@dataclass(frozen=True)
class StreamCount:
    name: str
    rate_hz: float | None
    columns: list[str]
    samples: int
    lost_samples: int
    # Left out by a log as planned, in favour of step records.
    omitted_samples: int


@dataclass(frozen=True)
class RecordedNode:
    source: Source
    streams: list[StreamCount]
    last_status: Status | None


@dataclass(frozen=True)
class Recording:
    nodes: list[RecordedNode]
    duration_s: float
    wire_bytes: int
    # Logs from before the recording began, which are no part of `nodes`.
    earlier_logs: list[EarlierLog]


def open_recording(path: Path, progress: Progress | None = None) -> Recording:
    index = read_index(path)
    readings, steps_s = readings_without_steps(index)
    from_log = any(run.has_log for run in index.runs.values())
    runs_by_node, unused = defaultdict(list), []
    for identity, run_index in index.runs.items():
        if run_index.description:
            run = Run.open(path, run_index, run_index.take_stream_blocks(), readings[identity], from_log)
            if run.has_data:
                facts = run.description.facts
                runs_by_node[facts["node"], facts.get("side") or "", facts["id"]].append(run)
                continue
        unused.append(run_index)
    if not any(stream.samples for runs in runs_by_node.values() for run in runs for stream in run.streams):
        raise InputError(_why_empty(path, index))

    nodes = [order_runs(runs, index.is_joined) for _, runs in sorted(runs_by_node.items())]
    logs = [find_earlier_log(path, index, runs) for runs in nodes]
    nodes = [
        log.later_runs if log and log.is_set_aside else runs for runs, log in zip(nodes, logs, strict=True)
    ]
    dated = [runs for runs in nodes if any(run.is_dated for run in runs)]
    origin_s = min(runs[0].start_s for runs in dated or nodes)
    for runs in nodes:
        by_s = -origin_s if any(run.is_dated for run in runs) else -runs[0].start_s
        for run in runs:
            run.shift(by_s)

    about = index.about or {}
    started_at = _calendar_time(origin_s, about) if dated else None
    recorded = [_recorded_node(path, runs, unused, about, started_at, progress) for runs in nodes]
    for node, log in zip(recorded, logs, strict=True):
        node.source.warnings[:0] = file_warnings(index, unused) + list(map(describe_clock_step, steps_s))
        node.source.warnings += [log.warning] if log else []
        if dated and index.go_unix_s is not None:
            node.source.go_s = index.go_unix_s - origin_s
    set_aside = [log for log in logs if log and log.is_set_aside]
    return Recording(recorded, max(runs[-1].end_s for runs in nodes), index.wire_bytes, set_aside)


def _calendar_time(unix_s: float, about: dict[str, Any]) -> datetime:
    zone = datetime.fromisoformat(about["created"]).tzinfo if "created" in about else UTC
    # Unlike `fromtimestamp`, this works on Windows for any time.
    return (datetime.fromtimestamp(0, UTC) + timedelta(seconds=unix_s)).astimezone(zone)


def empty_source(facts: dict[str, Any], about: dict[str, Any]) -> Source:
    """What a node's description and the ABOUT record say, still without tracks."""
    calibrations = [each for each in about.get("calibrations", []) if each.get("node") == facts["node"]]
    return Source(
        tracks={},
        placement=facts["node"],
        side=facts.get("side"),
        subject=subject_of(about),
        calibration=calibrations[0] if calibrations else None,
        description=facts,
        simulated=about.get("simulated", False),
        task=str(about["task"]) if about.get("task") else None,
        course_m=about.get("course_m"),
    )


def _recorded_node(
    path: Path,
    runs: list[Run],
    unused: list[RunIndex],
    about: dict[str, Any],
    started_at: datetime | None,
    progress: Progress | None,
) -> RecordedNode:
    source = empty_source(runs[-1].description.facts, about)
    source.started_at = started_at
    source.undated_s = [(run.start_s, run.end_s) for run in runs if not run.is_dated]
    # Runs of which nothing could be stored but a note of the loss.
    unstored = [run for run in unused if any(loss.node_id == source.description["id"] for loss in run.losses)]
    source.warnings = node_warnings(runs, unstored)

    pieces = defaultdict(list)
    for run in runs:
        for stream in run.streams:
            pieces[stream.layout.name].append((run, stream))
    for name, parts in pieces.items():
        if len({tuple(channel.column for channel in stream.layout.channels) for _, stream in parts}) > 1:
            raise InputError(f"{path} has two different streams called {name}. Use the original files.")
    counts = [
        _count([stream for _, stream in parts], sum(map(unstored_s, unstored))) for parts in pieces.values()
    ]
    longest = max(counts, key=lambda count: count.samples)
    for count in counts:
        told = progress if count is longest else None
        chunks = partial(_chunks, path, pieces[count.name], count, source.warnings, told)
        watched_s = [] if count.rate_hz else _watched_s(path, pieces[count.name])
        alone_s = [] if count.rate_hz else [span_s for run in runs for span_s in run.omitted_s()]
        source.tracks[count.name] = Track(count.name, chunks, watched_s, alone_s)
        if count.lost_samples:
            seconds = f" ({count.lost_samples / count.rate_hz:.2f} s)" if count.rate_hz else ""
            lost = words.count(count.lost_samples, f"{count.name} sample")
            source.warnings.append(f"{lost}{seconds} {'was' if count.lost_samples == 1 else 'were'} lost.")
    return RecordedNode(source, counts, runs[-1].index.last_status)


def _watched_s(path: Path, parts: list[tuple[Run, RunStream]]) -> list[tuple[float, float]]:
    next_starts_s = [run.start_s for run, _ in parts[1:]] + [np.inf]
    return [
        span_s
        for (run, stream), until_s in zip(parts, next_starts_s, strict=True)
        for span_s in run.watched_s(path, stream, until_s)
    ]


def _count(streams: list[RunStream], lost_s: float) -> StreamCount:
    layout = streams[-1].layout
    return StreamCount(
        layout.name,
        layout.rate_hz,
        [channel.column for channel in layout.channels],
        sum(stream.samples for stream in streams),
        sum(stream.lost_samples for stream in streams) + round(lost_s * (layout.rate_hz or 0)),
        sum(stream.omitted_samples for stream in streams),
    )


def _chunks(
    path: Path,
    parts: list[tuple[Run, RunStream]],
    count: StreamCount,
    warnings: list[str],
    progress: Progress | None,
) -> Iterator[Signal]:
    if not count.samples:
        yield Signal(np.empty(0), {column: np.empty(0) for column in count.columns})
    done = clipped = 0
    for run, stream in parts:
        for node_s, counts in stream.read(path):
            clipped += stream.layout.clipped_rows(counts)
            yield Signal(np.maximum(run.time_s(node_s), 0.0), stream.layout.in_units(counts))
            done += len(node_s)
            if progress:
                progress(done / count.samples)
    warning = f"The sensor clipped at the end of its range in {words.count(clipped, f'{count.name} sample')}."
    if clipped and warning not in warnings:
        warnings.append(warning)


def _why_empty(path: Path, index: Index) -> str:
    if not index.about and not index.runs:
        return f"{path} is not an Ambula recording, or is empty. Check the file, or record again."
    notes = " ".join(note for run in index.runs.values() for note in run.notes)
    return f"{path} holds no samples that can be read. {notes or 'Record again.'}"
