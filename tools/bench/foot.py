"""One hour from a shoe, from the file to stride lengths, beside gaitmap."""

import gzip
import sys
from itertools import cycle
from pathlib import Path
from tempfile import TemporaryDirectory

from tools.bench.measuring import SCRIPTS, compare_with_peers, measure, peer_python
from tools.topics import has_folder

MIN_SPEED_UP = 20
# Its axes are those that gaitmap expects, and it ends standing as it began.
RECORDING = "gaitmap_healthy_left.csv.gz"
RATE_HZ = 204.8


def run(data: Path) -> bool:
    if not has_folder(data / "foot"):
        return True
    # Its stride segmentation is in a package of its own.
    gaitmap = peer_python("gaitmap", "gaitmap==2.6.0", "gaitmap_mad==2.6.0")
    with TemporaryDirectory() as folder:
        recording, table = (data / "foot" / RECORDING).resolve(), Path(folder, "hour.csv")
        _repeat(recording, 3600, table)
        runs = {"Ambula": measure(sys.executable, SCRIPTS / "run_foot.py", table, recording)}
        if gaitmap is not None:
            script = SCRIPTS / "run_gaitmap.py"
            runs["gaitmap 2.6.0"] = measure(gaitmap, "-Wignore", script, table, str(RATE_HZ))
    title = f"One hour at {RATE_HZ} Hz (a real recording, repeated)"
    return compare_with_peers(title, "Strides", runs, MIN_SPEED_UP)


def _repeat(recording: Path, seconds: float, path: Path) -> None:
    header, *rows = gzip.decompress(recording.read_bytes()).decode().splitlines()
    with path.open("w") as table:
        print(header, file=table)
        for number, row in zip(range(round(seconds * RATE_HZ)), cycle(rows)):
            table.write(f"{number / RATE_HZ:.6f},{row.partition(',')[2]}\n")
