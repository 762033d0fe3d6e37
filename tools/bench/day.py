"""Peak memory and time of `ambula analyze` as a lower-back table grows to 24 hours."""

import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from tools.bench.long_tables import HEIGHT_M, long_table, origin
from tools.bench.measuring import measure
from tools.topics import Cell, print_table

MAX_PEAK_MB = 400
# Of the CPU time an hour, from the shortest table to the longest.
MAX_GROWTH = 1.25


def run(data: Path) -> bool:
    return compare_lengths(data, (6, 24))


def compare_lengths(data: Path, lengths_h: tuple[int, ...]) -> bool:
    rows: list[list[Cell]] = []
    peaks_mb, paces_s = [], []
    for hours in lengths_h:
        with TemporaryDirectory() as folder:
            table = long_table(data, hours, Path(folder))
            report = Path(folder, "report.html")
            options = ("--height", str(HEIGHT_M), "--json", "--report", report)
            run = measure(sys.executable, "-m", "ambula", "analyze", table, *options)
        peaks_mb.append(run.peak_mb)
        paces_s.append(run.cpu_s / hours)
        rows.append([hours, run.wall_s, run.cpu_s, paces_s[-1], round(run.peak_mb)])
    header = ["Hours", "Seconds", "CPU seconds", "CPU seconds an hour", "Peak MB"]
    print_table(f"The whole command, with JSON and report, at 100 Hz ({origin(data)})", header, rows, 2)
    print(f"\nThe targets are under {MAX_PEAK_MB} MB, and at most {MAX_GROWTH} times the CPU time an hour.")
    return max(peaks_mb) < MAX_PEAK_MB and paces_s[-1] <= MAX_GROWTH * paces_s[0]
