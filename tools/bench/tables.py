"""Time to read an hour's table, beside numpy's own text reader."""

import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from tools.bench.long_tables import long_table, origin
from tools.bench.measuring import SCRIPTS, measure, timed_work
from tools.topics import Cell, print_table


def run(data: Path) -> bool:
    rows: list[list[Cell]] = []
    cpu_s = {}
    with TemporaryDirectory() as folder:
        table = long_table(data, 1, Path(folder))
        for reader in ("ambula", "numpy.loadtxt"):
            measured = measure(sys.executable, SCRIPTS / "read_table.py", reader, table)
            work = timed_work(measured)
            cpu_s[reader] = work.cpu_s
            rows.append([reader, work.counted, work.wall_s, work.cpu_s, round(measured.peak_mb)])
    header = ["Reader", "Rows", "Seconds", "CPU seconds", "Peak MB"]
    print_table(f"Reading one hour at 100 Hz, best of three ({origin(data)})", header, rows, 2)
    print("\nThe target is to be faster than numpy, which checks nothing and knows one layout.")
    return cpu_s["ambula"] < cpu_s["numpy.loadtxt"]
