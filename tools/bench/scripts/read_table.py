"""Reads a table three times, and prints the best seconds, CPU seconds and the rows."""

import sys
import time
from pathlib import Path

import numpy as np

from ambula.formats.tables.hints import TableHints
from ambula.formats.tables.reader import read_path


def timed(reader: str, path: Path) -> tuple[float, float, int]:
    wall_s, cpu_s = time.perf_counter(), time.process_time()
    if reader == "ambula":
        rows = sum(map(len, read_path(path, TableHints())[0].tracks["imu"].chunks()))
    else:
        rows = len(np.loadtxt(path, delimiter=",", skiprows=1))
    return time.perf_counter() - wall_s, time.process_time() - cpu_s, rows


if __name__ == "__main__":
    print(*min(timed(sys.argv[1], Path(sys.argv[2])) for _ in range(3)))
