"""A made-up walk, and ways to write it down."""

import numpy as np

from ambula.formats.tables.hints import TableHints
from ambula.formats.tables.reader import read_path
from ambula.placements import ACC, GYR

G = 9.80665
HEADER = ",".join(["time_s", *ACC, *GYR])


def walk(rows=400, rate_hz=100):
    """Time, acceleration and rate of turn, one row a sample. No two rows are alike."""
    time_s = np.arange(rows) / rate_hz
    step, stride = 2 * np.pi * 1.8 * time_s, 2 * np.pi * 0.9 * time_s
    acc = [1 + np.sin(stride), 9.6 + 2 * np.sin(step), -1.5 + 1.5 * np.cos(step)]
    gyr = [20 * np.sin(step), 25 * np.cos(stride), 10 * np.sin(stride)]
    noise = np.random.default_rng(1).normal(0, 0.02, (rows, 6))
    return np.column_stack([time_s, np.round(np.column_stack([*acc, *gyr]) + noise, 3)])


def text(header, rows, separator=",", number=".12g"):
    lines = [separator.join(c if isinstance(c, str) else format(c, number) for c in row) for row in rows]
    return "".join(f"{line}\n" for line in ([header] if header else []) + lines)


def save(path, content):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def open_table(path, hints=None, progress=None):
    return read_path(path, hints or TableHints(), progress)[0]


def read(path, stream="imu", **hints):
    """The source, and its stream as one array with time first."""
    source = open_table(path, TableHints(**hints))
    signal = source.tracks[stream].read()
    assert signal.time_s[0] == 0 or len(source.tracks) > 1
    assert (np.diff(signal.time_s) > 0).all()
    return source, np.column_stack([signal.time_s, *signal.columns.values()])


def doubts(source):
    return [doubt.code for doubt in source.doubts]


def warned(source, words):
    return any(words in warning for warning in source.warnings)
