"""How much of each activity gets a walking speed, in real recordings."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ambula.analysis.imu.non_wear import NonWear
from ambula.analysis.measurements import Activity, Options, Stride
from ambula.analysis.results.result import Result
from ambula.pipeline import analyze_source
from ambula.placements import ACC
from ambula.signals import Floats, Mask, Signal, Source, Track
from tools.topics import Cell, has_folder, print_table
from tools.validation.support.scoring import Trial, count_people, load_trials
from tools.validation.support.sensor_variants import without_gyroscope

_BOUT = "level walking"
_TICK_S = 0.1
# Of level walking, the share that may be taken for something else.
TARGET_MISTAKEN = 0.01


class Row(NamedTuple):
    title: str
    folder: str
    labels: tuple[str, ...]
    # Limits to the share with a speed.
    least: float = 0.0
    most: float = 1.0


ROWS = (
    Row("Cycling", "activities-chest", ("bike_horizontal", "bike_vertical"), most=0.05),
    Row("Rowing", "activities-chest", ("rowing",), most=0.05),
    Row("Running", "activities-chest", ("running_8kmh",), most=0.05),
    Row("Stairs", "activities-chest", ("stairs_up", "stairs_down")),
    Row("Stepper, cross trainer", "activities-chest", ("stepper", "cross_trainer")),
    Row("Upstairs", "activities-waist", ("walking_upstairs",), most=0.3),
    Row("Downstairs", "activities-waist", ("walking_downstairs",), most=0.3),
    Row("Level", "activities-waist", ("walking",), least=0.95),
    Row("Level", "activities-chest", ("walk_car_park", "treadmill_4kmh"), least=0.95),
    *(Row("Level", f"back-{name}", (_BOUT,)) for name in ("stroke", "treadmill", "healthy", "daily")),
)

_RESTS = (
    ("activities-waist", ("sitting",)),
    ("activities-waist", ("laying",)),
    ("activities-chest", ("sitting",)),
    ("activities-chest", ("lying_back", "lying_side")),
)


def run(data: Path) -> bool:
    table: list[list[Cell]] = []
    results: dict[Path, list[Result]] = {}
    is_met = True
    for row in (row for row in ROWS if has_folder(data / row.folder)):
        trials = [trial for trial in load_trials(data / row.folder) if _spans(trial, row.labels)]
        parts = []
        for trial in trials:
            if trial.path not in results:
                results[trial.path] = _analyze(trial)
            time_s = np.concatenate(
                [np.arange(span["start_s"], span["end_s"], _TICK_S) for span in _spans(trial, row.labels)]
            )
            parts.append([mask for result in results[trial.path] for mask in _covered(time_s, result)])
        shares = np.hstack(parts).mean(axis=1).tolist()
        has_speed, is_listed = shares[:2]
        is_met &= row.least <= has_speed <= row.most and (
            row.title != "Level" or is_listed <= TARGET_MISTAKEN
        )
        target = f"{row.least} or more" if row.least else f"{row.most} or less" if row.most < 1 else None
        table.append([row.title, row.folder, count_people(trials), target, *shares])
    header = ["Activity", "Set", "People", "Target", "With a speed", "In `activities`"]
    print_table("Real: shares of the time", [*header, "No gyroscope: speed", "listed"], table)
    if has_folder(data / "activities-waist") and has_folder(data / "activities-chest"):
        _resting(data)
    return is_met


def _resting(data: Path) -> None:
    """No set holds a night, so the stillest 8 s of each real rest are looped for over an hour."""
    table: list[list[Cell]] = []
    for folder, labels in _RESTS:
        trials = [trial for trial in load_trials(data / folder) if _spans(trial, labels)]
        rests = [
            trial.imu.between(span["start_s"], span["end_s"])
            for trial in trials
            for span in _spans(trial, labels)
        ]
        table.append([labels[0], folder, count_people(trials), len(rests), sum(map(_seems_unworn, rests))])
    header = ["Rest", "Set", "People", "Rests", "Taken for not worn"]
    print_table("Real rests, their calmest 8 s looped for over an hour", header, table)


def _seems_unworn(rest: Signal) -> bool:
    size = round(8 * rest.rate_hz)
    pieces = (rest[first : first + size].stack(ACC) for first in range(0, len(rest) - size, size // 8))
    calmest = min(pieces, key=lambda acc: float(acc.var(axis=0).sum()))
    looped = np.tile(np.vstack([calmest, calmest[::-1]]), (240, 1))
    non_wear = NonWear()
    non_wear.add(Signal(np.arange(len(looped)) / rest.rate_hz, dict(zip(ACC, looped.T, strict=True))))
    return bool(non_wear.activities())


def _analyze(trial: Trial) -> list[Result]:
    signal = trial.imu
    sources = (Source({"imu": Track.of("imu", each)}) for each in (signal, without_gyroscope(signal)))
    return [analyze_source(source, None, Options()) for source in sources]


def _spans(trial: Trial, labels: tuple[str, ...]) -> list[dict[str, Any]]:
    spans = [*trial.reference.get("activities", []), *trial.reference.get("walking_bouts", [])]
    return [span for span in spans if span.get("name", _BOUT) in labels]


def _covered(time_s: Floats, result: Result) -> tuple[Mask, Mask]:
    """By strides with a speed, and by activities."""

    def within(spans: Iterable[Stride | Activity]) -> Mask:
        start_s, end_s = np.reshape([(span.start_s, span.end_s) for span in spans], (-1, 2)).T
        inside: Mask = ((time_s[:, None] >= start_s) & (time_s[:, None] < end_s)).any(axis=1)
        return inside

    return within(s for s in result.strides if s.speed_mps is not None), within(result.activities)
