"""Writes a long recording, or a table for each of its nodes, by repeating a simulated minute of walking.

repeat_walk.py PLACEMENT NODES WALK_EVERY HOURS OUT.ambula|OUT.csv   prints the files that it wrote
"""

import json
import random
import struct
import subprocess
import sys
from collections.abc import Iterator
from itertools import count
from pathlib import Path

import numpy as np

from ambula.formats.recording.index import read_index
from ambula.formats.recording.writer import RecordingWriter
from ambula.sim.person import imu_signal, walk
from ambula.sources import open_sources
from ambula_node import wire

_WALK_S = 60
# The walk begins with more standing than this.
_STANDING_S = 1
# These have no node of their own, so the foot's node is played their segment's motion.
_SEGMENTS = {"shank": "left_shank", "pocket": "left_thigh"}


def simulate_walk(placement: str, nodes: str, path: Path) -> None:
    command = [sys.executable, "-m", "ambula", "simulate", *nodes.split(), "--seconds", str(_WALK_S)]
    if placement in _SEGMENTS:
        signal = imu_signal(walk(0.9, _WALK_S, variability=0.02), _SEGMENTS[placement])
        table, header = path.with_suffix(".csv"), ",".join(["time_s", *signal.columns])
        values = np.column_stack([signal.time_s, signal.stack(signal.columns)])
        np.savetxt(table, values, delimiter=",", header=header, comments="")
        command += ["--from", str(table)]
    subprocess.run([*command, "--out", path], check=True, stdout=subprocess.DEVNULL)


def repeated(pieces: int, walk_every: int) -> Iterator[int]:
    """Without end, the number of the next of the walk's equal pieces."""
    standing = max(pieces * _STANDING_S // _WALK_S, 1)
    # In a loop, the noise of standing would have a rhythm, which the walker takes for steps.
    choose = random.Random(0).randrange
    for piece in count():
        yield choose(standing) if piece // pieces % walk_every else piece % pieces


def write_tables(minute: Path, walk_every: int, seconds: int, out: Path) -> Iterator[Path]:
    for source in open_sources(minute):
        stream = source.description["streams"][0]
        signal, rate_hz = source.tracks[stream["name"]].read(), stream["rate_hz"]
        lines = [
            f"@.{1000 * (row % rate_hz) // rate_hz:03d},{','.join(f'{value:.5g}' for value in values)}\n"
            for row, values in enumerate(signal.stack(signal.columns).tolist())
        ]
        texts = ["".join(lines[row : row + rate_hz]) for row in range(0, len(lines) - rate_hz + 1, rate_hz)]
        texts = [text.replace("nan", "") for text in texts]
        path = out.with_stem(f"{out.stem}-{source.side or 'all'}")
        with path.open("w") as table:
            print("time_s", *signal.columns, sep=",", file=table)
            for second, piece in zip(range(seconds), repeated(len(texts), walk_every), strict=False):
                table.write(texts[piece].replace("@", str(second)))
        yield path


def write_recording(minute: Path, walk_every: int, seconds: int, out: Path) -> Path:
    """The firmware's own blocks under new counters and times, with a reading of its clock each second."""
    index, data = read_index(minute), minute.read_bytes()
    with RecordingWriter(out, simulated=True) as writer:
        for run, run_index in index.runs.items():
            assert run_index.description
            facts, blocks = run_index.description.facts, run_index.take_stream_blocks()[0]
            rate_hz, started_s = facts["streams"][0]["rate_hz"], facts["started_unix_ms"] / 1000
            writer.add_frame(run, wire.make_frame(wire.DESCRIPTION, json.dumps(facts).encode()))
            packed = [(rows, data[at : at + size]) for _, rows, size, at, *_ in blocks.tolist() if rows]
            counter = 0
            for piece in repeated(len(packed), walk_every):
                rows, values = packed[piece]
                time_ms = round(1000 * counter / rate_hz).to_bytes(5, "little")
                writer.add_frame(
                    run, wire.make_frame(0, struct.pack("<I5sB", counter, time_ms, rows) + values)
                )
                counter += rows
                if counter % rate_hz < rows:
                    writer.add_link(run, 0, [(started_s + counter / rate_hz, counter / rate_hz)])
                if counter >= seconds * rate_hz:
                    break
            writer.commit()
    return out


if __name__ == "__main__":
    placement, nodes, walk_every, hours, name = sys.argv[1:]
    out = Path(name)
    minute = out.with_name("minute.ambula")
    simulate_walk(placement, nodes, minute)
    arguments = minute, int(walk_every), round(3600 * float(hours)), out
    print(*(write_tables(*arguments) if out.suffix == ".csv" else [write_recording(*arguments)]), sep="\n")
