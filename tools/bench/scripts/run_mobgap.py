# mypy: ignore-errors
"""Times mobgap on a table, in its own environment, and prints seconds, CPU seconds and contacts.

python run_mobgap.py FILE HEIGHT_M
"""

import sys
import time

import pandas as pd
from mobgap.data import GaitDatasetFromData
from mobgap.pipeline import MobilisedPipelineHealthy

SENSOR_SHARE_OF_HEIGHT = 0.6
WARM_UP_ROWS = 30_000


def count_contacts(path: str, height_m: float, rows: int | None = None) -> int:
    table = pd.read_csv(path, nrows=rows).drop(columns="time_s")
    table.columns = [name.rsplit("_", 1)[0] for name in table.columns]
    person = {"height_m": height_m, "sensor_height_m": SENSOR_SHARE_OF_HEIGHT * height_m, "cohort": "HA"}
    setting = {"measurement_condition": "free_living"}
    dataset = GaitDatasetFromData({"one": {"LowerBack": table}}, 100.0, {"one": person}, {"one": setting})
    return len(MobilisedPipelineHealthy().run(dataset[0]).raw_ic_list_)


def main(path: str, height_m: str) -> None:
    # Its kernels are compiled on first use, which is not counted.
    count_contacts(path, float(height_m), WARM_UP_ROWS)
    started_s, started_cpu_s = time.perf_counter(), time.process_time()
    contacts = count_contacts(path, float(height_m))
    print(time.perf_counter() - started_s, time.process_time() - started_cpu_s, contacts)


if __name__ == "__main__":
    main(*sys.argv[1:])
