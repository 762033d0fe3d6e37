"""Long lower-back tables for the benchmarks: short recordings, end to end and repeated.

python -m tools.bench.long_tables DATA_FOLDER daily|walking HOURS OUT.csv
"""

import sys
from pathlib import Path

from tools.bench.measuring import measure

# In both, x is up. An older adult's daily activities, a third of them walking; and healthy adults' walks.
RECORDINGS = {"daily": "back-daily/HA001_test11_trial1.csv.gz", "walking": "back-healthy/*.csv.gz"}
HEIGHT_M = 1.59
RATE_HZ = 100


def long_table(data: Path, hours: float, folder: Path, kind: str = "daily") -> Path:
    """Written by another process, so that this one stays small."""
    path = folder / f"{hours:g}h.csv"
    measure(sys.executable, "-m", __name__, data.resolve(), kind, str(hours), path)
    return path


def origin(data: Path, kind: str = "daily") -> str:
    if any(data.glob(RECORDINGS[kind])):
        return f"real recordings, repeated: {RECORDINGS[kind]}"
    return f"a simulated walk, repeated, as {data / RECORDINGS[kind]} is absent"


def _write(data: Path, kind: str, hours: float, path: Path) -> None:
    import numpy as np
    from scipy.spatial.transform import Rotation

    from ambula.placements import ACC, GYR
    from ambula.sim.person import imu_signal, walk

    if files := sorted(data.glob(RECORDINGS[kind])):
        values = np.vstack(
            [np.loadtxt(file, delimiter=",", skiprows=1, usecols=range(1, 7)) for file in files]
        )
    else:
        mounting = Rotation.from_matrix([[0, 0, 1], [0, -1, 0], [1, 0, 0]])
        values = imu_signal(walk(1.0, 30, HEIGHT_M, variability=0.03), "pelvis", mounting).stack(ACC + GYR)
        values = np.pad(values, ((0, 2 * len(values) if kind == "daily" else 0), (0, 0)), "edge")
        values += np.random.default_rng(0).normal(0, 0.02, values.shape)
    row = "@.{:02d},{:.3f},{:.3f},{:.3f},{:.2f},{:.2f},{:.2f}\n"
    seconds = [
        "".join(row.format(tick, *values[first + tick]) for tick in range(RATE_HZ))
        for first in range(0, len(values) - RATE_HZ + 1, RATE_HZ)
    ]
    with path.open("w") as table:
        table.write(",".join(("time_s", *ACC, *GYR)) + "\n")
        for second in range(round(hours * 3600)):
            table.write(seconds[second % len(seconds)].replace("@", str(second)))


if __name__ == "__main__":
    _write(Path(sys.argv[1]), sys.argv[2], float(sys.argv[3]), Path(sys.argv[4]))
