"""Falls: acted ones at the waist, and false alarms in every other real recording from the trunk."""

from collections import defaultdict
from pathlib import Path

import ambula
from ambula.analysis.imu import imu_stretches
from ambula.analysis.imu.falls import find_falls
from ambula.analysis.measurements import Fall
from ambula.signals import Signal
from tools.topics import Cell, has_folder, print_table
from tools.validation.support.scoring import count_people, load_trials, read_imu

TARGET_FOUND = 0.97
TARGET_FALSE = 0.01
WITHOUT_FALLS = ("activities-waist", "activities-chest", "back-*", "tug-*")


def falls_in(signal: Signal) -> list[Fall]:
    return [fall for stretch in imu_stretches(signal) for fall in find_falls(stretch)]


def run(data: Path) -> bool:
    if not has_folder(data / "falls-waist"):
        return True
    trials = load_trials(data / "falls-waist")
    flagged = defaultdict(list)
    for trial in trials:
        flagged[trial.reference["fall"]].append(bool(ambula.analyze(trial.path).falls))
    found, false = (sum(flagged[is_fall]) / len(flagged[is_fall]) for is_fall in (True, False))
    print_table(
        f"Real: falls-waist, {count_people(trials)} people",
        ["Clips", "Number", "Flagged", "Share", "Target"],
        [
            ["Acted falls", len(flagged[True]), sum(flagged[True]), found, TARGET_FOUND],
            ["Daily activities", len(flagged[False]), sum(flagged[False]), false, TARGET_FALSE],
        ],
    )

    rows: list[list[Cell]] = []
    for folder in (folder for pattern in WITHOUT_FALLS for folder in sorted(data.glob(pattern))):
        signals = [read_imu(path) for path in sorted(folder.glob("*.csv.gz"))]
        minutes = round(sum(signal.time_s[-1] for signal in signals) / 60)
        rows.append([folder.name, len(signals), minutes, sum(len(falls_in(signal)) for signal in signals)])
    print_table("Real: no fall, all read as lower back", ["Set", "Files", "Minutes", "Falls"], rows)
    return found >= TARGET_FOUND and false <= TARGET_FALSE and not any(row[-1] for row in rows)
