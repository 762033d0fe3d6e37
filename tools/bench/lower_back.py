"""One hour from the lower back at 100 Hz, from the file to the result, beside two peers."""

import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from tools.bench.long_tables import HEIGHT_M, RECORDINGS, long_table, origin
from tools.bench.measuring import SCRIPTS, compare_with_peers, measure, peer_python

# The target is a multiple of the first one's speed.
PEERS = {"mobgap": "mobgap==1.2.0", "skdh": "scikit-digital-health==0.17.18"}
MIN_SPEED_UPS = {"daily": 25, "walking": 35}


def run(data: Path) -> bool:
    return all([_compare(data, kind) for kind in RECORDINGS])  # noqa: C419  (a miss must not end the run)


def _compare(data: Path, kind: str) -> bool:
    with TemporaryDirectory() as folder:
        arguments = long_table(data, 1, Path(folder), kind), str(HEIGHT_M)
        runs = {"Ambula": measure(sys.executable, SCRIPTS / "run_ambula.py", "analyze", *arguments, "3")}
        for name, requirement in PEERS.items():
            if python := peer_python(name, requirement):
                script = SCRIPTS / f"run_{name}.py"
                runs[requirement.replace("==", " ")] = measure(python, "-Wignore", script, *arguments)
    title = f"One hour at 100 Hz, {kind} ({origin(data, kind)})"
    return compare_with_peers(title, "Contacts", runs, MIN_SPEED_UPS[kind])
