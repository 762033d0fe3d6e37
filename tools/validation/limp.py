"""The step time asymmetry from which the slower side is identified correctly, in real walks."""

from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

import ambula
from ambula.analysis.gait.parameters import asymmetry_pct
from ambula.analysis.measurements import Options
from ambula.analysis.results.result import Result
from ambula.pipeline import analyze_sources
from ambula.placements import SIDES
from ambula.signals import Source, Track
from tools.topics import Cell, has_folder, print_table
from tools.validation.support.scoring import Trial, load_trials, read_imu

MIN_RIGHT_SHARE = 0.95
# With fewer walks than this, even a faultless record cannot show 19 in 20.
FEWEST_NAMED = 20

_THRESHOLDS_PCT = (3.0, 5.0, 10.0, 15.0, 20.0)
# Under this, the reference shows no limp, and either side is wrong.
_LEAST_LIMP_PCT = 2.0


class Walk(NamedTuple):
    person: str
    found_pct: float | None
    true_pct: float


def run(data: Path) -> None:
    sets = [data / name for name in ("back-healthy", "back-treadmill", "foot", "foot-treadmill")]
    if not all(map(has_folder, sets)):
        return
    backs = {trial.name: trial for folder in sets[:2] for trial in load_trials(folder)}
    backs = {name: trial for name, trial in backs.items() if trial.reference.get("contacts_usable", True)}
    walks = {
        "lower-back": [_walk(trial, ambula.analyze(trial.path, "lower-back")) for trial in backs.values()],
        "foot": [walk for folder in sets[2:] for walk in _pairs_of_feet(folder, backs)],
    }
    rows: list[list[Cell]] = []
    for placement, own in walks.items():
        for threshold_pct in _THRESHOLDS_PCT:
            named = [walk for walk in own if abs(walk.found_pct or 0) >= threshold_pct]
            right = sum(np.sign(walk.found_pct or 0) * walk.true_pct >= _LEAST_LIMP_PCT for walk in named)
            is_shown = len(named) >= FEWEST_NAMED and right >= MIN_RIGHT_SHARE * len(named)
            people = len({walk.person for walk in named})
            rows.append(
                [
                    placement,
                    len(own),
                    threshold_pct,
                    len(named),
                    people,
                    int(right),
                    "yes" if is_shown else "no",
                ]
            )
    header = ["Sensor", "Walks", "From, %", "Sides named", "Of people", "Right", "Shown to be 95 % right"]
    print_table("Real: the side whose step takes longer", header, rows, 0)


def _walk(trial: Trial, result: Result) -> Walk:
    contacts = trial.reference["initial_contacts"]
    steps_s: dict[str, list[float]] = {side: [] for side in SIDES}
    for last, contact in pairwise(contacts):
        if {last["side"], contact["side"]} == set(SIDES):
            steps_s[contact["side"]].append(contact["t_s"] - last["t_s"])
    true_pct = asymmetry_pct(*(float(np.median(steps_s[side])) for side in SIDES))
    found_pct = None if result.doubts else result.summary.step_time_asymmetry_pct
    return Walk(trial.reference["subject"], found_pct, true_pct)


def _pairs_of_feet(folder: Path, backs: dict[str, Trial]) -> Iterator[Walk]:
    """The reference is that of the same walk's lower back."""
    for name, trial in backs.items():
        paths = [path for side in SIDES for path in folder.glob(f"*{name}_{side}.csv.gz")]
        if len(paths) == len(SIDES):
            feet = [
                Source({"imu": Track.of("imu", read_imu(path))}, "foot", side)
                for path, side in zip(paths, SIDES, strict=True)
            ]
            yield _walk(trial, analyze_sources(feet, None, Options()))
