"""Times `read` or `analyze` on a file, and prints seconds, CPU seconds and what was counted.

python run_ambula.py read|analyze FILE HEIGHT_M REPEATS
"""

import sys
import time
from pathlib import Path

import ambula.analysis.sensors.lower_back  # noqa: F401  (imports are not timed, for the peer either)
from ambula.pipeline import analyze
from ambula.sources import open_sources


def main(work: str, path: str, height_m: str, repeats: str) -> None:
    runs = []
    for _ in range(int(repeats)):
        started_s, started_cpu_s = time.perf_counter(), time.process_time()
        if work == "read":
            count = sum(map(len, open_sources(Path(path))[0].tracks["imu"].chunks()))
        else:
            count = len(analyze(path, height_m=float(height_m)).contacts)
        runs.append((time.perf_counter() - started_s, time.process_time() - started_cpu_s, count))
    print(*min(runs))


if __name__ == "__main__":
    main(*sys.argv[1:])
