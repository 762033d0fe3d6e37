"""Contacts, sides and speed from the lower back, on real recordings, beside mobgap's scores."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from ambula.analysis.findings import Options
from ambula.analysis.result import Result
from ambula.pipeline import analyze_source
from ambula.signals import Signal, Source, Track
from ambula.sources import open_sources
from tools.topics import Cell, has_folder, print_table
from tools.validation.length_model import held_out_errors, print_kinematics
from tools.validation.scoring import EventScore, Trial, load_trials, mean_absolute
from tools.validation.sensor_variants import VARIANTS

# mobgap 1.2.0 on the same files, told the mounting: F1 within 0.25 s, timing in ms, speed in m/s.
MOBGAP = {
    "back-healthy": (0.95, 63, 0.079),
    "back-daily": (0.77, 86, 0.096),
    "back-impaired": (0.74, 153, 0.221),
}
_SPEED_ERROR_SHARE = {"back-healthy": 0.75, "back-daily": 0.75, "back-impaired": 0.5}
_HEADER = ["F1, 0.25 s", "F1, 0.10 s", "Timing, ms", "Side right", "Bouts with a speed", "Speed MAE, m/s"]


@dataclass
class Score:
    wide: EventScore = field(default_factory=lambda: EventScore(0.25))
    narrow: EventScore = field(default_factory=lambda: EventScore(0.10))
    sides_right: list[bool] = field(default_factory=list)
    bouts: int = 0
    speed_errors_mps: list[float] = field(default_factory=list)

    def add(self, trial: Trial, result: Result) -> None:
        bouts = trial.reference["walking_bouts"]
        true = [contact for contact in trial.reference["initial_contacts"] if contact["t_s"] is not None]
        # Steps outside the reference's bouts are not labelled.
        found = [
            contact
            for contact in result.contacts
            if any(bout["start_s"] - 0.25 <= contact.time_s <= bout["end_s"] + 0.25 for bout in bouts)
        ]
        times_s = [contact.time_s for contact in found], [contact["t_s"] for contact in true]
        self.narrow.add(*times_s)
        pairs = self.wide.add(*times_s)
        self.sides_right += [found[i].side == true[j]["side"] for i, j in pairs if found[i].side]
        self.bouts += len(bouts)
        for bout in bouts:
            speeds_mps = [
                stride.speed_mps
                for stride in result.strides
                if stride.speed_mps
                and bout["start_s"] <= (stride.start_s + stride.end_s) / 2 <= bout["end_s"]
            ]
            if speeds_mps:
                self.speed_errors_mps.append(float(np.mean(speeds_mps)) - bout["speed_mps"])

    @property
    def speed_share(self) -> float:
        return len(self.speed_errors_mps) / max(self.bouts, 1)

    def cells(self) -> list[Cell]:
        timing_ms = self.wide.timing_ms
        return [
            self.wide.f1,
            self.narrow.f1,
            None if timing_ms is None else round(timing_ms),
            float(np.mean(self.sides_right)) if self.sides_right else None,
            f"{len(self.speed_errors_mps)} of {self.bouts}",
            mean_absolute(self.speed_errors_mps),
        ]


def read(trials: list[Trial]) -> list[tuple[Trial, Signal]]:
    return [(trial, open_sources(trial.path)[0].tracks["imu"].read()) for trial in trials]


def analyze_signal(signal: Signal, options: Options) -> Result:
    return analyze_source(Source({"imu": Track("imu", lambda: iter([signal]))}), None, options)


def score(walks: list[tuple[Trial, Signal]], change: Callable[[Signal], Signal] | None = None) -> Score:
    total = Score()
    for trial, signal in walks:
        total.add(trial, analyze_signal(change(signal) if change else signal, Options(**trial.heights)))
    return total


def run(data: Path) -> bool:
    sets = {name: read(load_trials(data / name)) for name in MOBGAP if has_folder(data / name)}
    if not sets:
        return True
    scores = {name: score(walks) for name, walks in sets.items()}
    rows = [[name, *total.cells()] for name, total in scores.items()]
    print_table("Real recordings, with the constants as shipped", ["Set", *_HEADER], rows)

    held_out_mps = held_out_errors(sets)
    targets = [row for name in sets for row in _targets(name, scores[name], held_out_mps.get(name))]
    print_table("Beside mobgap 1.2.0", ["Set", "Measure", "mobgap", "Target", "Ambula", "Met"], targets)

    rows = [
        [variant, name, *score(walks, change).cells()]
        for variant, change in VARIANTS.items()
        for name, walks in sets.items()
    ]
    print_table("The same recordings, as other sensors would give them", ["Sensor", "Set", *_HEADER], rows)
    if has_folder(data / "kinematics"):
        print_kinematics(load_trials(data / "kinematics"))
    return all(row[-1] == "yes" for row in targets)


def _targets(name: str, total: Score, held_out_mps: float | None) -> list[list[Cell]]:
    f1, timing_ms, speed_mps = MOBGAP[name]
    speed_limit_mps = speed_mps * _SPEED_ERROR_SHARE[name]
    rows: list[list[Cell]] = []
    for measure, peer, limit, ours, better in (
        ("F1, 0.25 s", f1, f1, total.wide.f1, 1),
        ("Timing, ms", timing_ms, timing_ms * 2 / 3, total.wide.timing_ms, -1),
        ("Share of bouts with a speed", None, 0.85, total.speed_share, 1),
        ("Speed MAE, m/s", speed_mps, speed_limit_mps, mean_absolute(total.speed_errors_mps), -1),
        ("Speed MAE, person left out", speed_mps, speed_limit_mps, held_out_mps, -1),
    ):
        is_met = ours is not None and better * (ours - limit) >= 0
        rows.append([name, measure, peer, limit, ours, "yes" if is_met else "no"])
    return rows
