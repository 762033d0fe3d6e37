"""The two- and six-minute walks: real two-minute walks against the feet, and the synthetic person."""

from itertools import product
from pathlib import Path

import numpy as np

import ambula
from ambula.analysis.measurements import Options
from ambula.analysis.results.result import Result
from ambula.pipeline import analyze_sources
from ambula.pipeline.timed_walk import with_walk_test
from ambula.placements import ENDURANCE_WALKS
from ambula.signals import Source, Track
from ambula.sim.person import imu_signal, to_and_fro
from tools.topics import Cell, has_folder, print_table
from tools.validation.support.scoring import Trial, count_people, load_trials

MAX_MEDIAN_ERROR_PCT = 10.0

_COURSE_M = 14.0
# Some of the set's courses were 10 or 12 m, which the reach of the feet's path shows.
_REACH_M = (13.0, 15.0)
_SLOW_MPS = 0.4
_HEADER = ["", "People", "Walks", "Measured", "Doubted", "Median error, %", "90th percentile, %", "Bias, %"]

Walk = tuple[Trial, Result]


def run(data: Path) -> bool:
    _print_simulated()
    if not has_folder(folder := data / "back-stroke"):
        return True
    plain = [(trial, ambula.analyze(trial.path, "lower-back")) for trial in load_trials(folder)]
    free = [(trial, _as_test(result, None)) for trial, result in plain]
    on_course = [
        (trial, _as_test(result, _COURSE_M))
        for trial, result in plain
        if _REACH_M[0] <= (trial.reference["checks"]["path_reach_m"] or 0) <= _REACH_M[1]
    ]
    names = {trial.name for trial, _ in on_course}
    groups = {
        "No course given": free,
        f"Of those, under {_SLOW_MPS} m/s": [
            walk for walk in free if walk[0].reference["walking_bouts"][0]["speed_mps"] < _SLOW_MPS
        ],
        "On 14 m, no course given": [walk for walk in free if walk[0].name in names],
        "On 14 m, lengths counted": on_course,
    }
    rows = [_row(name, walks) for name, walks in groups.items()]
    print_table("Real: two-minute walks from the lower back, against the path of the feet", _HEADER, rows, 1)
    held = [
        abs(test.distance_m - _true_distance_m(trial, test.start_s)) <= test.distance_error_m
        for trial, result in free
        if (test := result.walk_test) and test.distance_error_m is not None
    ]
    print(f"\nWithout a course, the 95 % interval holds in {sum(held)} of {len(held)} walks.")
    return bool(np.median(np.abs(_errors_pct(free))) <= MAX_MEDIAN_ERROR_PCT)


def _as_test(result: Result, course_m: float | None) -> Result:
    return with_walk_test(result, "2min", [Source({}, course_m=course_m)])


def _true_distance_m(trial: Trial, start_s: float) -> float:
    """The mean of the two feet. The reference leaves out a recording's first seconds: they get its pace."""
    bouts, strides = trial.reference["walking_bouts"], trial.reference["strides"]
    start_s = min(start_s, bouts[0]["start_s"])
    first_s, last_s, lengths_m = np.array([(s["start_s"], s["end_s"], s["length_m"]) for s in strides]).T
    end_s = start_s + ENDURANCE_WALKS["2min"]
    shares = ((end_s - first_s) / (last_s - first_s)).clip(0, 1)
    return float(shares @ lengths_m / 2 + (bouts[0]["start_s"] - start_s) * bouts[0]["speed_mps"])


def _errors_pct(walks: list[Walk]) -> list[float]:
    """A walk that gets no distance is 100 % off."""
    return [
        100 * (test.distance_m / _true_distance_m(trial, test.start_s) - 1)
        if (test := result.walk_test)
        else -100
        for trial, result in walks
    ]


def _row(name: str, walks: list[Walk]) -> list[Cell]:
    errors_pct = _errors_pct(walks)
    return [
        name,
        count_people(trial for trial, _ in walks),
        len(walks),
        sum(result.walk_test is not None for _, result in walks),
        sum(bool(result.doubts) for _, result in walks),
        *np.percentile(np.abs(errors_pct), (50, 90)).tolist(),
        float(np.median(errors_pct)),
    ]


def _print_simulated() -> None:
    rows: list[list[Cell]] = []
    for (task, course_m), speed_mps in product((("2min", 15.0), ("6min", 30.0)), (0.3, 0.7, 1.3)):
        motion = to_and_fro(speed_mps, ENDURANCE_WALKS[task], course_m)
        true_m = float(
            np.abs(np.diff(motion.joints["left_hip"][::50, 0] + motion.joints["right_hip"][::50, 0])).sum()
            / 2
        )
        row: list[Cell] = [task, speed_mps, true_m]
        track = Track.of("imu", imu_signal(motion, "pelvis"))
        for given_m in (None, course_m):
            source = Source({"imu": track}, "lower-back", go_s=1.5, course_m=given_m)
            test = analyze_sources([source], None, Options(task, 1.70)).walk_test
            row.append(test.distance_m if test else None)
        rows.append(row)
    header = ["Task", "m/s", "Along the course, m", "No course given", "Lengths counted"]
    print_table("Simulated: the lower back of the synthetic person", header, rows, 1)
