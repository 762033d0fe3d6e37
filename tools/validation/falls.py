"""Falls: simulated clips, and false alarms in the real recordings, none of which holds a fall."""

from pathlib import Path

from ambula.analysis.falls import find_falls
from ambula.analysis.findings import Fall
from ambula.analysis.imu import imu_stretches
from ambula.signals import Signal
from tools.topics import Cell, print_table
from tools.validation.fall_clips import ACTIVITIES, FALLS, Waist
from tools.validation.tug import read_imu

CLIPS = 100
FOLDERS = ("back-healthy", "back-impaired", "back-daily", "tug-back", "tug-pocket", "foot")


def falls_in(signal: Signal) -> list[Fall]:
    return [fall for stretch in imu_stretches(signal) for fall in find_falls(stretch)]


def run(data: Path) -> bool:
    rows: list[list[Cell]] = []
    for kind, movements in (("fall", FALLS), ("activity", ACTIVITIES)):
        for name, move in movements.items():
            rows.append(
                [name, kind, sum(bool(falls_in(move(Waist(seed)).signal())) for seed in range(CLIPS))]
            )
    print_table(f"Simulated: {CLIPS} clips of each", ["Movement", "Kind", "Flagged"], rows)

    rows = []
    for folder in FOLDERS:
        signals = [read_imu(path) for path in sorted((data / folder).glob("*.csv.gz"))]
        minutes = float(sum(signal.time_s[-1] for signal in signals)) / 60
        rows.append([folder, len(signals), minutes, sum(len(falls_in(signal)) for signal in signals)])
    print_table(
        "Real recordings without a fall, read as lower back", ["Set", "Files", "Minutes", "Falls"], rows, 1
    )
    return not any(row[-1] for row in rows)
