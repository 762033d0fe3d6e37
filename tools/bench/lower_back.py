"""One hour from the lower back at 100 Hz, from the file to the result, beside mobgap."""

import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from tools.bench.long_tables import HEIGHT_M, long_table, origin
from tools.bench.measuring import SCRIPTS, measure, peer_python, timed_work
from tools.topics import print_table

MIN_SPEED_UP = 25


def run(data: Path) -> bool:
    mobgap = peer_python("mobgap", "mobgap==1.2.0")
    with TemporaryDirectory() as folder:
        table = long_table(data, 1, Path(folder))
        runs = {
            "Ambula": measure(sys.executable, SCRIPTS / "run_ambula.py", "analyze", table, str(HEIGHT_M), "3")
        }
        if mobgap is not None:
            runs["mobgap 1.2.0"] = measure(
                mobgap, "-Wignore", SCRIPTS / "run_mobgap.py", table, str(HEIGHT_M)
            )
    print_table(
        f"One hour at 100 Hz ({origin(data)}), file reading included, imports left out",
        ["Tool", "Seconds", "CPU seconds", "Contacts", "Peak MB"],
        [[name, *timed_work(run), round(run.peak_mb)] for name, run in runs.items()],
        decimals=2,
    )
    if mobgap is None:
        return True
    ours_s, theirs_s = (timed_work(run).wall_s for run in runs.values())
    print(f"\nAmbula is {theirs_s / ours_s:.0f} times faster; the target is {MIN_SPEED_UP}.")
    return theirs_s / ours_s >= MIN_SPEED_UP
