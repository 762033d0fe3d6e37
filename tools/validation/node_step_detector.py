"""The firmware's step detector on the large sets, and its false steps. Half of the people were left out."""

import zlib
from pathlib import Path

import numpy as np

from tools.topics import Cell, has_folder, print_table
from tools.validation.steps import score_steps
from tools.validation.support.node_steps import node_steps
from tools.validation.support.scoring import Trial, count_people, load_trials

_SLOW_MPS = 0.4
_LEAST_SLOW_F1 = 0.85
_RESTING = ("standing", "sitting", "laying")


def is_left_out(trial: Trial) -> bool:
    """The detector's constants were chosen without these people."""
    return zlib.crc32(trial.reference["person"].encode()) % 2 == 1


def is_slow(trial: Trial) -> bool:
    return bool(trial.reference["walking_bouts"][0]["speed_mps"] < _SLOW_MPS)


def run(data: Path) -> bool:
    if not all(has_folder(data / name) for name in ("back-stroke", "back-treadmill", "activities-waist")):
        return True
    stroke = [trial for trial in load_trials(data / "back-stroke") if trial.reference["contacts_usable"]]
    sets = {
        "back-stroke, slow": list(filter(is_slow, stroke)),
        "back-stroke, the rest": [trial for trial in stroke if not is_slow(trial)],
        "back-treadmill": load_trials(data / "back-treadmill"),
    }
    rows: list[list[Cell]] = []
    f1s = []
    for name, trials in sets.items():
        for left_out in (True, False):
            chosen = [trial for trial in trials if is_left_out(trial) == left_out]
            found, people = score_steps(chosen), count_people(chosen)
            figures = found.f1, found.found / found.true, round(found.timing_ms or 0)
            rows.append([name, "yes" if left_out else "no", people, len(chosen), *figures])
            f1s.append(found.f1)
    header = ["Set", "Left out", "People", "Walks", "F1, 0.25 s", "Found over true", "Timing, ms"]
    print_table("The firmware's steps in real recordings", header, rows)
    _print_false_steps(list(filter(is_left_out, load_trials(data / "activities-waist"))))
    return min(f1s) >= _LEAST_SLOW_F1


def _print_false_steps(trials: list[Trial]) -> None:
    totals = {"Standing, sitting or lying": np.zeros(2), "Moving between those": np.zeros(2)}
    resting, moving = totals.values()
    for trial in trials:
        found_s = node_steps(trial.imu).time_s
        for activity in trial.reference["activities"]:
            span_s = activity["start_s"], activity["end_s"]
            seen = np.diff([span_s, found_s.searchsorted(span_s)])[:, 0] / (60, 1)
            resting += seen * (activity["name"] in _RESTING)
            moving += seen * ("_to_" in activity["name"])
    rows: list[list[Cell]] = [[name, minutes, steps / minutes] for name, (minutes, steps) in totals.items()]
    title = f"False steps in activities-waist (real, {len(trials)} people, left out)"
    print_table(title, ["Activity", "Minutes", "Steps a minute"], rows, 1)
