"""Finds a log that came into a recording it does not belong to, and moves it to a file of its own.

Version 0.1.0 stored whatever a node had logged under the subject of the next recording.
"""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ambula.formats.frames import body_of, device_time_s
from ambula.formats.recording import records
from ambula.formats.recording.index import Blocks, Index, subject_of
from ambula.formats.recording.records import Damage, Kind
from ambula.formats.recording.runs import Run
from ambula.formats.recording.writer import RecordingWriter
from ambula_node import wire

# A logging node is sampling when a recording starts, and the last moments before that come with it.
_LEAST_LOG_S = 5.0
# `ambula log fetch` samples for 2 s, or until the log has arrived.
_LONGEST_FETCH_S = 4.0
# The first clock reading follows the start by less than this.
_START_WITHIN_S = 6.0


@dataclass(frozen=True)
class EarlierLog:
    node_id: str
    seconds: float
    # For each stream's name.
    samples: dict[str, int]
    # False where it may as well be what the recording was made to fetch.
    is_set_aside: bool
    later_runs: list[Run]
    # For each of its runs, the node's time at which the log ends.
    ends_s: dict[bytes, float]

    @property
    def warning(self) -> str:
        text = f"The file also holds {self.seconds:,.0f} s that the node logged before this recording began"
        if self.is_set_aside:
            return (
                f"{text}. They may be another person's, so they are left out. `ambula log extract` writes "
                "them to a file of their own."
            )
        return f"{text}. They are included: check that the same person wore it."


def find_earlier_log(path: Path, index: Index, runs: list[Run]) -> EarlierLog | None:
    """`runs` are one node's, in order."""
    about = index.about or {}
    place = next((place for place, run in enumerate(runs) if len(run.readings)), None)
    if place is None or about.get("is_log") or index.is_joined:
        return None
    live = runs[place]
    # Without a log, samples before the first clock reading are those of an early outage.
    if live.index.began_afresh or not live.index.has_log:
        return None
    blocks = [stream.all_blocks() for stream in live.streams]
    start_s = _start_s(blocks[0], float(live.readings[:, 1].min()))
    if sum(_length_s(run) for run in runs[:place]) + start_s - live.span_s[0] < _LEAST_LOG_S:
        return None

    cuts = [_cut(own, start_s) for own in blocks]
    before = [own[:cut] for own, cut in zip(blocks, cuts, strict=True)]
    after = [own[cut:] for own, cut in zip(blocks, cuts, strict=True)]
    own = Run.open(path, live.index, after, live.readings, from_log=False)
    later_runs = [replace(own, offset_s=live.offset_s, is_dated=live.is_dated), *runs[place + 1 :]]
    is_certain = "is_log" in about
    if not own.has_data or (not is_certain and sum(map(_length_s, later_runs)) < _LONGEST_FETCH_S):
        return None

    logged = [before, *([stream.all_blocks() for stream in run.streams] for run in runs[:place])]
    samples: dict[str, int] = {}
    for run, streams in zip([live, *runs[:place]], logged, strict=True):
        for layout, stream in zip(run.description.streams, streams, strict=True):
            samples[layout.name] = samples.get(layout.name, 0) + int(stream["rows"].sum())
    if not is_certain and subject_of(about).code:
        last_offset = max(int(stream["offset"].max(initial=0)) for streams in logged for stream in streams)
        outlasting_s = after[0]["time_s"][(after[0]["offset"] > last_offset) & (after[0]["rows"] > 0)]
        is_certain = bool(len(outlasting_s) and np.ptp(outlasting_s) > _LONGEST_FETCH_S)
    identities = {id(run_index): identity for identity, run_index in index.runs.items()}
    ends_s = {identities[id(run.index)]: np.inf for run in runs[:place]} | {
        identities[id(live.index)]: start_s
    }
    seconds = sum(map(_length_s, runs[:place])) + max(start_s - live.span_s[0], 0)
    return EarlierLog(live.description.facts["id"], seconds, samples, is_certain, later_runs, ends_s)


def copy_logs(path: Path, logs: list[EarlierLog], writer: RecordingWriter) -> None:
    """With the clock readings of the run that was live, as they date its earlier part."""
    ends_s = {identity: end_s for log in logs for identity, end_s in log.ends_s.items()}
    writer.declare_log()
    with path.open("rb") as file:
        for _, data, starts in records.scan_records(file, Damage()):
            for start in starts:
                _, kind, run, length = records.HEADER.unpack_from(data, start)
                body = data[start + records.HEADER.size : start + records.HEADER.size + length]
                if kind == Kind.LINK and run in ends_s:
                    packed = body[records.LINK_HEADER.size :]
                    writer.add_link(run, 0, list(records.CLOCK_READING.iter_unpack(packed)))
                elif kind == Kind.FRAME and body and _is_logged(body, ends_s.get(run)):
                    writer.add_frame(run, body)
            writer.commit()


def _is_logged(frame: bytes, end_s: float | None) -> bool:
    body = body_of(frame)
    if end_s is None:
        return frame[0] == wire.LOSS
    if frame[0] < wire.DESCRIPTION:
        return device_time_s(body[4:9]) <= end_s
    return frame[0] != wire.STATUS or device_time_s(body[: wire.TIME_BYTES]) <= end_s


def _length_s(run: Run) -> float:
    return run.span_s[1] - run.span_s[0]


def _start_s(blocks: Blocks, first_reading_s: float) -> float:
    """A node marks the start of a recording with a block without rows, if its outbox has room."""
    marks_s = blocks["time_s"][(blocks["bytes"] == 0) & (blocks["time_s"] <= first_reading_s)]
    is_marked = len(marks_s) and first_reading_s - marks_s.max() < _START_WITHIN_S
    return float(marks_s.max()) if is_marked else first_reading_s


def _cut(blocks: Blocks, start_s: float) -> int:
    """The first block of the recording itself. Rows after the mark may have been sampled just before it."""
    later = np.flatnonzero(blocks["time_s"] >= start_s)
    return int(later[0]) if len(later) else len(blocks)
