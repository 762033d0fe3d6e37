"""Adds a recording to a BIDS-Motion data set."""

import csv
import filecmp
import json
import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from datetime import timedelta
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np

from ambula import __version__
from ambula.errors import InputError
from ambula.formats.export import format_rows, node_names, safe_name, staged
from ambula.formats.spreadsheet import guard
from ambula.placements import EVENT_TABLES
from ambula.signals import Signal, Source, Subject, Track, concatenate

BIDS_VERSION = "1.10.0"
_UNKNOWN = "n/a"
_TYPES = {"acc": "ACCEL", "linacc": "ACCEL", "gyr": "GYRO", "mag": "MAGN", "angacc": "ANGACCEL"}
_UNITS = {
    "mps2": "m/s^2",
    "dps": "deg/s",
    "radps2": "rad/s^2",
    "ut": "uT",
    "n": "N",
    "hz": "Hz",
    "v": "V",
    "db": "dB",
}
_HEIGHT = {"Description": "Body height", "Units": "m"}
_DOCUMENTS = {
    "participants.json": {"code": {"Description": "The subject code as it was given"}, "height": _HEIGHT},
    "scans.json": {"height": _HEIGHT, "notes": {"Description": "Notes made with the recording"}},
}
_README = """\
Gait recordings from wearable sensors, exported by Ambula.

Each stream of each sensor is one tracking system. Its first channel, of type LATENCY, is the time in
seconds from the recording's first sample: lost samples show there as gaps. Axes are the sensor's own.
"""

Row = dict[str, str]


def export_bids(sources: Sequence[Source], folder: Path, subject: Subject, task: str) -> list[Path]:
    """Write the sources as the subject's next run of the task. No earlier run is changed."""
    if not _label(task):
        raise InputError(f"The task {task!r} has no letters or digits. Give a name such as walk or tug.")
    participants = _read_tsv(folder / "participants.tsv")
    participant = _participant(participants, subject, folder)
    home = Path(participant)
    scans_path = home / f"{participant}_scans.tsv"
    scans = _read_tsv(folder / scans_path)
    prefix = f"{participant}_task-{_label(task)}"
    earlier = list((folder / home).glob(f"motion/{prefix}_*_run-*"))
    run = 1 + max(
        (int(found[1]) for path in earlier if (found := re.search(r"_run-(\d+)", path.name))), default=0
    )

    with staged(folder) as stage:
        motion = stage / home / "motion"
        motion.mkdir(parents=True)
        for node, source in zip(node_names(sources), sources, strict=True):
            for name, track in source.tracks.items():
                stem = motion / f"{prefix}_tracksys-{_label(node + name.title())}_run-{run}"
                if name in EVENT_TABLES:
                    _write_events(stem, track)
                elif (first_s := _write_motion(stem, track, source, node, task)) is not None:
                    scans.append(_scan(f"motion/{stem.name}_motion.tsv", source, first_s, subject))
        written = sorted(motion.glob("*_motion.tsv"))
        if not written:
            raise InputError("There are no sampled signals, which BIDS-Motion needs. Export without --bids.")
        if all(any(filecmp.cmp(new, old, shallow=False) for old in earlier) for new in written):
            raise InputError(f"This recording is already in {folder / home}. There is nothing to add.")
        _write_tsv(stage / scans_path, scans)
        _write_tsv(stage / "participants.tsv", participants)
        _write_missing_documents(stage, folder)
    return [folder / path.relative_to(stage) for path in written]


def _label(text: str) -> str:
    return re.sub(r"[^A-Za-z0-9]", "", unicodedata.normalize("NFKD", text))[:40]


def _cell(text: str | None) -> str:
    return str(guard(_one_line(text or ""))) or _UNKNOWN


def _one_line(text: str) -> str:
    """Control characters, and those that reverse the text's direction, become spaces."""
    return " ".join(re.sub(r"[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]", " ", text).split())


def _height(subject: Subject) -> str:
    return _UNKNOWN if subject.height_m is None else f"{subject.height_m:g}"


def _participant(participants: list[Row], subject: Subject, folder: Path) -> str:
    """Finds the subject's row, or adds one. BIDS labels are letters and digits, so codes could collide."""
    code = _cell(subject.code)
    wanted = f"sub-{_label((subject.code or '').removeprefix('sub-'))}"
    for row in participants if subject.code else ():
        if row.get("code") == code or (
            row["participant_id"] == wanted and row.get("code", _UNKNOWN) == _UNKNOWN
        ):
            if row.get("height", _UNKNOWN) == _UNKNOWN:
                row["height"] = _height(subject)
            return row["participant_id"]
    taken = {row["participant_id"].lower() for row in participants}
    if wanted == "sub-":
        numbered = (f"sub-{number:02}" for number in count(1))
        wanted = next(name for name in numbered if name not in taken and not (folder / name).exists())
        code = code if subject.code else "(none given)"
    elif wanted.lower() in taken:
        raise InputError(
            f"The subject code {subject.code!r} would become {wanted}, which another code in {folder} has. "
            "Give the code as it stands in participants.tsv, or a different one, with --subject."
        )
    participants.append({"participant_id": wanted, "code": code, "height": _height(subject)})
    return wanted


def _scan(filename: str, source: Source, first_s: float, subject: Subject) -> Row:
    began = source.started_at and source.started_at + timedelta(seconds=first_s)
    return {
        "filename": filename,
        "acq_time": began.isoformat(timespec="milliseconds") if began else _UNKNOWN,
        "height": _height(subject),
        "notes": _cell(subject.notes),
    }


def _write_motion(stem: Path, track: Track, source: Source, node: str, task: str) -> float | None:
    """Gives the time of the first sample, or None where there are too few samples to have a rate."""
    path = Path(f"{stem}_motion.tsv")
    start: Signal | None = None
    samples, last_s = 0, 0.0
    with path.open("wb") as file:
        for chunk in filter(len, track.chunks()):
            file.writelines(format_rows(chunk, "\t", _UNKNOWN.encode()))
            if start is None or len(start) < 100:
                start = concatenate([start, chunk]) if start else chunk
            samples, last_s = samples + len(chunk), float(chunk.time_s[-1])
    if start is None or samples < 2:
        path.unlink()
        return None

    first_s = float(start.time_s[0])
    channels = [_channel(column, node) for column in start.columns]
    latency = _channel("time_s", _UNKNOWN) | {"type": "LATENCY", "units": "s"}
    _write_tsv(Path(f"{stem}_channels.tsv"), [latency, *channels])
    counts = Counter(channel["type"] for channel in [latency, *channels])
    _write_json(
        Path(f"{stem}_motion.json"),
        {
            "TaskName": _one_line(task),
            "TrackingSystemName": f"{node} {track.name}" + (" (simulated)" if source.simulated else ""),
            "SamplingFrequency": round(start.rate_hz, 3),
            "SamplingFrequencyEffective": round((samples - 1) / (last_s - first_s), 3),
            "RecordingDuration": round(last_s - first_s, 6),
            "MissingValues": _UNKNOWN,
            "MotionChannelCount": counts.total(),
            "TrackedPointsCount": 1,
        }
        | {f"{kind}ChannelCount": number for kind, number in counts.items()},
    )
    return first_s


def _channel(column: str, node: str) -> Row:
    parts = column.split("_")
    is_vector = len(parts) == 3 and parts[0] in _TYPES and parts[1] in ("x", "y", "z")
    return {
        "name": safe_name(column),
        "component": parts[1] if is_vector else _UNKNOWN,
        "type": _TYPES[parts[0]] if is_vector else "MISC",
        "tracked_point": node,
        "units": _UNITS.get(parts[-1], _UNKNOWN),
    }


def _write_events(stem: Path, track: Track) -> None:
    for chunk in filter(len, track.chunks()):
        columns = {safe_name(name): values for name, values in chunk.columns.items()}
        with Path(f"{stem}_events.tsv").open("ab") as file:
            if not file.tell():
                file.write("\t".join(["onset", "duration", *columns]).encode() + b"\n")
                meanings = {
                    name: {"Description": f"From the sensor's {track.name} stream"} for name in columns
                }
                _write_json(Path(f"{stem}_events.json"), meanings)
            events = Signal(chunk.time_s, {"duration": np.zeros(len(chunk))} | columns)
            file.writelines(format_rows(events, "\t", _UNKNOWN.encode()))


def _write_missing_documents(stage: Path, folder: Path) -> None:
    description = {
        "Name": folder.resolve().name or "Gait recordings",
        "BIDSVersion": BIDS_VERSION,
        "DatasetType": "raw",
        "GeneratedBy": [{"Name": "Ambula", "Version": __version__}],
    }
    for name, document in {"dataset_description.json": description, **_DOCUMENTS}.items():
        if not (folder / name).exists():
            _write_json(stage / name, document)
    if not any(folder.glob("README*")):
        (stage / "README").write_text(_README, encoding="utf-8")


def _write_json(path: Path, document: Any) -> None:
    path.write_text(json.dumps(document, indent=2) + "\n", encoding="utf-8")


def _read_tsv(path: Path) -> list[Row]:
    if not path.exists():
        return []
    key = "participant_id" if path.stem == "participants" else "filename"
    try:
        with path.open(encoding="utf-8-sig", newline="") as file:
            rows = list(csv.DictReader(file, delimiter="\t", quoting=csv.QUOTE_NONE))
    except (UnicodeDecodeError, csv.Error):
        raise InputError(f"{path} is not UTF-8 text, as BIDS requires. Save it as UTF-8.") from None
    if any(not row.get(key) or None in row for row in rows):
        raise InputError(f"{path} is not a tab-separated table with a {key} column. Mend it first.")
    return rows


def _write_tsv(path: Path, rows: list[Row]) -> None:
    """Columns that the user has added are kept."""
    header = list(dict.fromkeys(name for row in rows for name in row))
    lines = [header, *([row.get(name) or _UNKNOWN for name in header] for row in rows)]
    path.write_bytes("".join("\t".join(line) + "\n" for line in lines).encode(errors="replace"))
