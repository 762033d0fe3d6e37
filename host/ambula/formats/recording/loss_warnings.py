"""The warnings on what is missing from a recording, and why."""

from itertools import pairwise

import numpy as np

from ambula import words
from ambula.formats.recording.clocks import MAX_DRIFT
from ambula.formats.recording.index import Index, RunIndex
from ambula.formats.recording.runs import Run
from ambula_node import wire

_CAUSES = {
    wire.LOG_FULL: "The node's log was full",
    wire.FLASH_FAULT: "The node could not write to its flash",
}
# The time that a start command gives is late by less than this.
_START_WITHIN_S = 10.0


def node_warnings(runs: list[Run], unstored: list[RunIndex]) -> list[str]:
    warnings = [note for run in runs for note in run.index.notes]
    bus_errors = sum(run.index.last_status.bus_errors for run in runs if run.index.last_status)
    if bus_errors:
        warnings.append(
            f"The node's sensor failed to answer {words.count(bus_errors, 'time')}. Check its wiring."
        )
    warnings += _describe_undated(
        [run for run in runs if not run.is_dated and not run.is_misdated],
        "the node restarted away from any host",
    )
    warnings += _describe_undated(
        [run for run in runs if run.is_misdated], "the computer's clock was set back"
    )
    warnings += [_describe_break(before, run) for before, run in pairwise(runs) if run.is_dated]
    warnings += [text for run in runs for text in _describe_other_clock(run)]
    return list(dict.fromkeys(warnings + _describe_losses(runs, unstored)))


def unstored_s(run: RunIndex) -> float:
    """How long a run sampled whose data could not be stored, going by its loss records."""
    return max((loss.time_s for loss in run.losses if loss.cause != wire.NO_SENSOR), default=0.0)


def _describe_undated(runs: list[Run], reason: str) -> list[str]:
    if not runs:
        return []
    data = "the data" if len(runs) == 1 else f"{len(runs)} periods of data"
    return [
        f"The time of {data} from {runs[0].start_s:.0f} s to {runs[-1].end_s:.0f} s is unknown, as {reason}. "
        "Only the order is right."
    ]


def _describe_break(before: Run, run: Run) -> str:
    old, new = before.description.facts, run.description.facts
    if old.get("boot") != new.get("boot") or new.get("restarts", 0) > old.get("restarts", 0):
        cause = "The node restarted"
    elif any(loss.cause == wire.FLAT_BATTERY for loss in before.index.losses):
        cause = "The node waited to be charged"
    elif before.index.part != run.index.part or not len(before.readings):
        cause = "One recording ends and another begins"
    elif "boot" in new:
        cause = "Another host took the node"
    else:
        cause = "The node restarted, or another host took it"
    return f"{cause}: there are no samples from {before.end_s:.1f} s to {run.start_s:.1f} s."


def _describe_other_clock(run: Run) -> list[str]:
    started_ms = run.description.facts.get("started_unix_ms")
    if not started_ms or not len(run.readings):
        return []
    host_s, node_s = run.readings.T
    ahead_s = float(np.max(host_s - node_s)) - started_ms / 1000
    if abs(ahead_s) < _START_WITHIN_S + MAX_DRIFT * node_s.max():
        return []
    return [
        f"The computer's clock was {abs(ahead_s):,.0f} s {'ahead of' if ahead_s > 0 else 'behind'} "
        "the one that started the log. Dates and times of day may be off by as much."
    ]


def _describe_losses(runs: list[Run], unstored: list[RunIndex]) -> list[str]:
    lost_s: dict[int, float] = {}
    warnings = []
    for run in runs:
        for loss in run.index.losses:
            if loss.cause == wire.FLAT_BATTERY:
                at_s = run.time_s(np.array([loss.time_s]))[0]
                warnings.append(f"The node's battery was flat, so it stopped logging at {at_s:,.0f} s.")
        causes = [loss.cause for loss in run.index.losses if loss.cause != wire.FLAT_BATTERY]
        if causes and any(stream.lost_samples for stream in run.streams):
            lost_s[causes[-1]] = lost_s.get(causes[-1], 0.0) + run.span_s[1] - run.stored_until_s
    for index in unstored:
        for loss in index.losses:
            if loss.cause == wire.NO_SENSOR:
                warnings.append(
                    "The node's sensor did not answer after a restart, so nothing was logged then."
                )
            elif loss.cause == wire.FLAT_BATTERY:
                warnings.append("The node's battery was flat, so it stopped logging.")
        if causes := [
            loss.cause for loss in index.losses if loss.cause not in (wire.NO_SENSOR, wire.FLAT_BATTERY)
        ]:
            lost_s[causes[-1]] = lost_s.get(causes[-1], 0.0) + unstored_s(index)
    for cause, seconds in lost_s.items():
        what = f"at least {seconds:,.0f} s" if seconds >= 1 else "some of its data"
        warnings.append(f"{_CAUSES.get(cause, 'The node could not log')}, so {what} could not be stored.")
    return warnings


def file_warnings(index: Index, unused: list[RunIndex]) -> list[str]:
    warnings = []
    spans = index.damage.spans
    if spans and spans[-1][1] == index.size_bytes:
        warnings.append(
            f"The file's end is cut off: {words.count(spans[-1][1] - spans[-1][0], 'byte')} cannot be read."
        )
        spans = spans[:-1]
    if spans:
        warnings.append(
            f"The file is damaged: {sum(end - start for start, end in spans):,} bytes, the first at offset "
            f"{spans[0][0]:,}, cannot be read. The frames in them are lost."
        )
    if index.closings < max(len(index.headers), 1):
        warnings.append(
            "The recording was cut short, as by a killed recorder or a full disk. Its last moments are lost."
        )
    if index.about is None:
        warnings.append("The file's header is lost, with the subject, notes and calibration in it.")
    for run in unused:
        warnings += run.notes
        if run.description is None and any(part["rows"].any() for part in run.block_parts):
            warnings.append("Some samples cannot be read, as their node's description is lost.")
    return list(dict.fromkeys(warnings))
