# mypy: ignore-errors
"""Times scikit-digital-health in its own environment, and prints seconds, CPU seconds and contacts.

python run_skdh.py FILE HEIGHT_M
"""

import sys
import time

import numpy as np
import pandas as pd
import skdh

GRAVITY_MPS2 = 9.80665
WARM_UP_ROWS = 30_000


def count_contacts(path: str, height_m: float, rows: int | None = None) -> int:
    table = pd.read_csv(path, nrows=rows).to_numpy()
    signals = {
        "time": table[:, 0].copy(),
        "accel": np.ascontiguousarray(table[:, 1:4] / GRAVITY_MPS2),
        "fs": 100.0,
    }
    found = skdh.context.PredictGaitLumbarLgbm().predict(**signals)
    bouts = np.column_stack([found["Gait Bout Start Index"], found["Gait Bout Stop Index"]])
    gyro = np.ascontiguousarray(np.radians(table[:, 4:7]))
    gait = skdh.gait.GaitLumbar().predict(**signals, gyro=gyro, height=height_m, gait_bouts=bouts)
    return len(gait["IC Timestamp"])


def main(path: str, height_m: str) -> None:
    count_contacts(path, float(height_m), WARM_UP_ROWS)
    started_s, started_cpu_s = time.perf_counter(), time.process_time()
    contacts = count_contacts(path, float(height_m))
    print(time.perf_counter() - started_s, time.process_time() - started_cpu_s, contacts)


if __name__ == "__main__":
    main(*sys.argv[1:])
