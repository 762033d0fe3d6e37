# mypy: ignore-errors
"""Times gaitmap on a left foot's table, in its own environment, and prints seconds, CPU seconds and strides.

python run_gaitmap.py FILE RATE_HZ
"""

import sys
import time

import pandas as pd
from gaitmap.event_detection import HerzerEventDetection
from gaitmap.parameters import SpatialParameterCalculation
from gaitmap.preprocessing import align_dataset_to_gravity
from gaitmap.stride_segmentation import BarthDtw
from gaitmap.trajectory_reconstruction import MadgwickAHRS, StrideLevelTrajectory
from gaitmap.utils.coordinate_conversion import convert_left_foot_to_fbf

WARM_UP_ROWS = 8_000


def stride_lengths(path: str, rate_hz: float, rows: int | None = None) -> pd.Series:
    table = pd.read_csv(path, nrows=rows).drop(columns="time_s")
    table.columns = [name.rsplit("_", 1)[0] for name in table.columns]
    table = align_dataset_to_gravity(table, rate_hz)
    body, rate = convert_left_foot_to_fbf(table), {"sampling_rate_hz": rate_hz}
    strides = BarthDtw().segment(body, **rate).stride_list_
    events = HerzerEventDetection().detect(body, strides, **rate).min_vel_event_list_
    path = StrideLevelTrajectory(ori_method=MadgwickAHRS()).estimate(table, events, **rate)
    measures = SpatialParameterCalculation(calculate_only=["stride_length", "gait_velocity"])
    return measures.calculate(events, path.position_, path.orientation_, **rate).parameters_["stride_length"]


def main(path: str, rate_hz: str) -> None:
    # Its kernels are compiled on first use, which is not counted.
    stride_lengths(path, float(rate_hz), WARM_UP_ROWS)
    started_s, started_cpu_s = time.perf_counter(), time.process_time()
    strides = len(stride_lengths(path, float(rate_hz)))
    print(time.perf_counter() - started_s, time.process_time() - started_cpu_s, strides)


if __name__ == "__main__":
    main(*sys.argv[1:])
