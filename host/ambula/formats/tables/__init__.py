"""Tables of samples, as sensor software and spreadsheets save them."""

import gzip
from pathlib import Path

import numpy as np

from ambula.errors import InputError
from ambula.formats.tables.hints import TableHints
from ambula.placements import TABLES
from ambula.signals import Progress, Signal, Source, Track


def open_table(path: Path, hints: TableHints | None = None, progress: Progress | None = None) -> Source:
    with (gzip.open if path.suffix == ".gz" else open)(path, "rt") as lines:
        names = lines.readline().strip().split(",")
        values = np.loadtxt(lines, delimiter=",", ndmin=2, converters=lambda cell: float(cell or "nan"))
    columns = dict(zip(names, np.ascontiguousarray(values.T), strict=True))
    time_s = columns.pop("time_s")
    signal = Signal(time_s - time_s[0], columns)[np.diff(time_s, prepend=-np.inf) > 0]
    for stream, known in TABLES.items():
        if set(columns) & set(known):
            return Source({stream: Track(stream, lambda: iter([signal]))})
    raise InputError(f"{path} has no column that Ambula knows. Check its header.")
