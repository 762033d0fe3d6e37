"""Reading one hour as a recording, beside the same hour as a CSV table."""

import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from tools.bench.long_tables import HEIGHT_M, long_table, origin
from tools.bench.measuring import SCRIPTS, measure, timed_work
from tools.topics import Cell, print_table


def run(data: Path) -> bool:
    with TemporaryDirectory() as folder:
        table = long_table(data, 1, Path(folder))
        recording = table.with_suffix(".ambula")
        print("\nPlaying the hour through the firmware, which takes minutes.", flush=True)
        measure(sys.executable, "-m", "ambula", "simulate", "lower-back", "--from", table, "--out", recording)
        rows: list[list[Cell]] = []
        seconds = []
        for name, path in (("CSV", table), ("Recording", recording)):
            work = timed_work(
                measure(sys.executable, SCRIPTS / "run_ambula.py", "read", path, str(HEIGHT_M), "5")
            )
            rows.append([name, *work, round(path.stat().st_size / 1e6, 1)])
            seconds.append(work.wall_s)
    header = ["File", "Seconds", "CPU seconds", "Samples", "MB on disk"]
    print_table(f"Reading one hour at 100 Hz ({origin(data)})", header, rows)
    print(f"\nThe recording takes {seconds[1] / seconds[0]:.2f} of the CSV's time; the target is at most 1.")
    return seconds[1] <= seconds[0]
