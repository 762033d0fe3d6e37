"""`ambula info`."""

import json
from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any

import typer

from ambula.cli.terminal import say
from ambula.errors import InputError

_VERSION = 1


def info(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A .ambula recording.")],
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON alone.")] = False,
) -> None:
    """Show what a recording holds, and what is missing from it."""
    facts = _facts(file)
    for line in [json.dumps(facts)] if as_json else _lines(facts):
        say(line)


def _facts(file: Path) -> dict[str, Any]:
    from ambula.formats.recording.reader import open_recording
    from ambula.formats.recording.records import is_recording

    if not file.exists():
        raise InputError(f"{file} does not exist. Check the path.")
    if not is_recording(file):
        raise InputError(f"{file} is not an Ambula recording. Give a table to `ambula analyze` instead.")
    recording = open_recording(file)
    first = recording.nodes[0].source
    return {
        "version": _VERSION,
        "started_at": first.started_at and first.started_at.isoformat(timespec="seconds"),
        "duration_s": round(recording.duration_s, 3),
        "simulated": first.simulated,
        "subject": asdict(first.subject),
        "wire_bytes": recording.wire_bytes,
        "nodes": [
            {key: node.source.description.get(key) for key in ("id", "node", "side", "board", "firmware")}
            | {"battery_v": node.last_status and node.last_status.battery_v}
            for node in recording.nodes
        ],
        "streams": [
            # A board that was flashed as another node between two logs has its id twice.
            asdict(stream)
            | {
                "node_id": node.source.description["id"],
                "node": node.source.placement,
                "side": node.source.side,
            }
            for node in recording.nodes
            for stream in node.streams
        ],
        "earlier_logs": [
            {"node_id": log.node_id, "duration_s": round(log.seconds, 3), "samples": log.samples}
            for log in recording.earlier_logs
        ],
        "warnings": list(dict.fromkeys(text for node in recording.nodes for text in node.source.warnings)),
    }


def _lines(facts: dict[str, Any]) -> list[str]:
    kind = "Simulated recording" if facts["simulated"] else "Recording"
    lines = [f"{kind} of {facts['duration_s']:.1f} s, from {facts['started_at'] or 'an unknown time'}"]
    lines += [f"{key}: {value}" for key, value in facts["subject"].items() if value is not None]
    for node in facts["nodes"]:
        name = " ".join(filter(None, (node["side"], node["node"])))
        lines.append(f"Node {node['id']}: {name} on {node['board']}, firmware {node['firmware']}")
        identity = node["id"], node["node"], node["side"]
        for stream in facts["streams"]:
            if (stream["node_id"], stream["node"], stream["side"]) == identity:
                rate = f" at {stream['rate_hz']:g} Hz" if stream["rate_hz"] else ""
                counts = f"{stream['samples']:,} samples{rate}, {stream['lost_samples']:,} lost"
                if stream["omitted_samples"]:
                    counts += f", {stream['omitted_samples']:,} not logged, to leave room for step records"
                lines.append(f"  {stream['name']}: {counts}")
    lines.append(f"Received: {facts['wire_bytes']:,} bytes")
    return lines + [f"Warning: {warning}" for warning in facts["warnings"]]
