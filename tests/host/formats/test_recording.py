import hashlib
import json
import os
import sys
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ambula.errors import DeviceError, InputError
from ambula.formats.frames import body_of
from ambula.formats.recording import records
from ambula.formats.recording.index import read_index
from ambula.formats.recording.reader import open_recording
from ambula.formats.recording.records import Kind, encode_record
from ambula.formats.recording.writer import RecordingWriter
from ambula.signals import Subject
from ambula_node import wire
from tests.simulated import imu_counts, is_in_order_within, record_walk, stream_count

BLOCK_ROWS = 65
# Written by version 0.1.0 from the synthetic person. Never write it again: every release must read it.
VERSION_1 = Path(__file__).with_name("version_1.ambula")


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    path = tmp_path_factory.mktemp("recording") / "whole.ambula"
    return path, imu_counts(record_walk(path, 30)[1])


def reopened(path, content):
    changed = path.with_name("changed.ambula")
    changed.write_bytes(content)
    recording = open_recording(changed)
    return recording, " ".join(recording.nodes[0].source.warnings)


def test_a_recording_of_version_1_opens_whole():
    recording = open_recording(VERSION_1)
    source = recording.nodes[0].source
    assert source.subject == Subject("P-01", 1.7, 0.858, "Zoë's visit")
    assert [(each.name, each.samples) for each in recording.nodes[0].streams] == [
        ("imu", 600),
        ("mag", 48),
        ("steps", 6),
    ]
    assert (
        hashlib.sha256(imu_counts(recording).astype("<i2").tobytes()).hexdigest()[:16] == "956673368b9b2b75"
    )
    assert recording.duration_s == pytest.approx(5.99, abs=0.02)
    assert source.warnings == []


@given(st.floats(0.15, 0.999))
def test_a_torn_end_loses_only_the_end_and_says_so(whole, share):
    path, counts = whole
    content = path.read_bytes()
    recording, warnings = reopened(path, content[: int(len(content) * share)])
    kept = imu_counts(recording)
    assert np.array_equal(kept, counts[: len(kept)])
    assert len(kept) >= len(counts) * (share - 0.12)
    assert "cut short" in warnings


@given(st.floats(0, 0.99), st.binary(min_size=1, max_size=60), st.sampled_from([0, 1, 40]))
def test_damage_anywhere_loses_only_the_frames_concerned_and_says_so(whole, share, junk, removed):
    path, counts = whole
    content = path.read_bytes()
    at = int(len(content) * share)
    damaged = content[:at] + junk + content[at + removed :]
    recording, warnings = reopened(path, damaged)
    kept = imu_counts(recording)
    assert is_in_order_within(kept, counts)
    assert len(kept) >= len(counts) - 2 * BLOCK_ROWS
    assert len(kept) + stream_count(recording).lost_samples == len(counts)
    assert "damaged" in warnings or damaged == content


def test_a_wiped_first_sector_keeps_the_description_and_the_rest(whole):
    path, counts = whole
    recording, warnings = reopened(path, bytes(4096) + path.read_bytes()[4096:])
    assert np.array_equal(imu_counts(recording)[-2000:], counts[-2000:])
    assert "4," in warnings and "header is lost" not in warnings


def test_records_across_the_ends_of_the_pieces_read_are_all_found(whole, monkeypatch):
    path, counts = whole
    monkeypatch.setattr(records, "_READ_BYTES", 1000)
    monkeypatch.setattr(records, "MAX_BODY_BYTES", 2048)
    recording, warnings = reopened(path, path.read_bytes())
    assert np.array_equal(imu_counts(recording), counts) and not warnings


def test_kinds_from_a_later_release_are_passed_over(whole):
    path, counts = whole
    later = encode_record(99, b"abcd", b"new") + encode_record(
        Kind.FRAME, b"abcd", wire.make_frame(0xF0, b"new")
    )
    recording, warnings = reopened(path, path.read_bytes() + later)
    assert np.array_equal(imu_counts(recording), counts) and not warnings


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "not an Ambula recording"),
        (b"time_s,x\n" * 50, "not an Ambula recording"),
        (records.SIGNATURE + encode_record(Kind.ABOUT, records.NO_RUN, b'{"version": 1}'), "no samples"),
        (records.SIGNATURE + encode_record(Kind.ABOUT, records.NO_RUN, b'{"version": 2}'), "Upgrade"),
    ],
)
def test_what_cannot_be_read_is_refused_with_the_reason(whole, content, message):
    with pytest.raises(InputError, match=message):
        reopened(whole[0], content)


def test_a_stream_name_cannot_be_a_path(whole):
    facts = {"wire": 1, "id": "1", "node": "foot", "streams": [{"name": "../x", "channels": []}]}
    frame = wire.make_frame(wire.DESCRIPTION, json.dumps(facts).encode())
    with pytest.raises(InputError, match="description is faulty"):
        reopened(whole[0], records.SIGNATURE + encode_record(Kind.FRAME, b"abcd", frame))


def with_changed_json(path, about=None, facts=None, stream=None):
    """The recording with sound checksums around these values."""
    content, at, changed = path.read_bytes(), len(records.SIGNATURE), records.SIGNATURE
    while at < len(content):
        _, kind, run, length = records.HEADER.unpack_from(content, at)
        body = content[at + records.HEADER.size :][:length]
        at += records.HEADER.size + length + records.CHECK.size
        if kind == Kind.ABOUT:
            body = json.dumps(json.loads(body) | (about or {})).encode()
        elif kind == Kind.FRAME and body[0] == wire.DESCRIPTION:
            described = json.loads(body_of(body)) | (facts or {})
            described["streams"][0].update(stream or {})
            body = wire.make_frame(wire.DESCRIPTION, json.dumps(described).encode())
        changed += encode_record(kind, run, body)
    return changed


@pytest.mark.parametrize(
    "change",
    [
        {"about": {"created": 5}},
        {"about": {"subject": []}},
        {"about": {"subject": {"height_m": "tall"}}},
        {"about": {"calibrations": [1]}},
        {"facts": {"started_unix_ms": 10**30}},
        {"facts": {"restarts": "x"}},
        {"stream": {"name": 0}},
        {"stream": {"name": "steps"}},
        {"stream": {"rate_hz": float("nan")}},
        {"stream": {"delay_ms": 1e300}},
        {"stream": {"channels": [{"names": ["a"], "unit": "", "scale": [1]}]}},
    ],
)
def test_nonsense_under_a_sound_checksum_is_refused(whole, change):
    with pytest.raises(InputError, match=r"did not write|is faulty"):
        reopened(whole[0], with_changed_json(whole[0], **change))


def test_impossible_clock_readings_and_blocks_are_passed_over(whole):
    path, counts = whole
    run = next(run for run in read_index(path).runs)
    link = encode_record(Kind.LINK, run, bytes(4) + records.CLOCK_READING.pack(np.inf, np.nan))
    hollow = encode_record(Kind.FRAME, run, wire.make_frame(0, bytes(9) + b"\x09"))
    recording, _ = reopened(path, link + hollow + path.read_bytes())
    assert np.array_equal(imu_counts(recording), counts)


@pytest.mark.parametrize("filler", [records.MARKER, records.MARKER + bytes(7)])
def test_a_file_of_markers_is_refused_near_its_start(whole, filler, monkeypatch):
    monkeypatch.setattr(records, "_FREE_CHECK_BYTES", 1 << 20)
    with pytest.raises(InputError, match="too damaged"):
        reopened(whole[0], filler * 100_000)


def test_joined_recordings_of_one_person_read_as_one(whole):
    path, counts = whole
    later = with_changed_json(path, {"created": "2030-01-01T00:00:00+00:00"})
    recording, warnings = reopened(path, path.read_bytes() + later)
    assert np.array_equal(imu_counts(recording), counts) and not warnings
    assert "cut short" in reopened(path, path.read_bytes() + later[:-13])[1]
    with pytest.raises(InputError, match="different people"):
        reopened(path, path.read_bytes() + with_changed_json(path, {"subject": {"code": "P-02"}}))


@pytest.mark.skipif(sys.platform == "win32", reason="It has neither such pipes nor such locks.")
def test_force_replaces_neither_a_pipe_nor_what_another_recorder_is_writing(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    with pytest.raises(InputError, match="a pipe"):
        RecordingWriter(tmp_path / "pipe", overwrite=True)
    with RecordingWriter(tmp_path / "r"):
        with pytest.raises(InputError, match="Another recorder"):
            RecordingWriter(tmp_path / "r", overwrite=True)
        with pytest.raises(InputError, match="not a folder"):
            RecordingWriter(tmp_path / "r" / "inside")


def test_an_existing_file_is_replaced_only_when_asked_and_only_by_samples(tmp_path):
    path = tmp_path / "old.ambula"
    path.write_bytes(b"precious")
    with pytest.raises(InputError, match="--force"):
        RecordingWriter(path)
    with RecordingWriter(path, overwrite=True) as writer:
        writer.commit()
    assert path.read_bytes() == b"precious"

    with RecordingWriter(path, overwrite=True) as writer:
        writer.add_frame(b"abcd", wire.make_frame(0, bytes(30)))
    assert path.read_bytes().startswith(records.SIGNATURE)
    assert list(tmp_path.iterdir()) == [path]


def test_a_full_disk_is_named_and_what_was_written_stays_readable(tmp_path):
    resource = pytest.importorskip("resource")
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (6000, limits[1]))
    try:
        with pytest.raises(DeviceError, match=r"Cannot write .* is safe"):
            record_walk(tmp_path / "r", 30)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    recording = open_recording(tmp_path / "r")
    assert stream_count(recording).samples > 400
    assert "full disk" in " ".join(recording.nodes[0].source.warnings)
