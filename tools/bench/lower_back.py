"""One hour from the lower back at 100 Hz, from the file to the result, beside mobgap."""

import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from tools.bench.long_tables import HEIGHT_M, long_table, origin
from tools.bench.measuring import SCRIPTS, compare_with_peer, measure, peer_python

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
    return compare_with_peer(f"One hour at 100 Hz ({origin(data)})", "Contacts", runs, MIN_SPEED_UP)
