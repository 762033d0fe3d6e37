"""The lower back with the shipped model, also with degraded sensors. `lower_back_unseen` cross-validates."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from ambula.analysis.gait.bouts import find_bouts
from ambula.analysis.gait.parameters import mean_pace
from ambula.analysis.gait.variability import measure_variability
from ambula.analysis.measurements import FootEvent, Measurements, Options, Stride
from ambula.analysis.results.result import Result
from ambula.pipeline import analyze_source
from ambula.signals import Signal, Source, Track
from tools.topics import Cell, has_folder, print_table
from tools.validation.support.scoring import EventScore, Trial, load_trials, mean_absolute
from tools.validation.support.sensor_variants import VARIANTS

# mobgap 1.2.0 on the same files, told the mounting: F1 within 0.25 s, timing in ms, speed in m/s.
MOBGAP = {
    "back-healthy": (0.95, 63, 0.079),
    "back-daily": (0.77, 86, 0.096),
    "back-impaired": (0.74, 153, 0.221),
}
SETS = ("back-stroke", "back-treadmill", *MOBGAP)
HEADER = ["F1, 0.25 s", "F1, 0.10 s", "Timing, ms", "Side right", "Bouts with a speed", "Speed MAE, m/s"]


@dataclass
class Score:
    wide: EventScore = field(default_factory=lambda: EventScore(0.25))
    narrow: EventScore = field(default_factory=lambda: EventScore(0.10))
    sides_right: list[bool] = field(default_factory=list)
    bouts: int = 0
    speed_errors_mps: list[float] = field(default_factory=list)

    def add(self, trial: Trial, result: Result) -> None:
        bouts = trial.reference["walking_bouts"]
        if trial.reference.get("contacts_usable", True):
            self._add_contacts(trial, result)
        self.bouts += len(bouts)
        for bout in bouts:
            if speed_mps := mean_pace(strides_in(bout, result)).speed_mps:
                self.speed_errors_mps.append(speed_mps - bout["speed_mps"])

    def _add_contacts(self, trial: Trial, result: Result) -> None:
        true, found = trial.contacts, [each for each in result.contacts if trial.is_in_a_bout(each.time_s)]
        times_s = [contact.time_s for contact in found], [contact["t_s"] for contact in true]
        self.narrow.add(*times_s)
        pairs = self.wide.add(*times_s)
        self.sides_right += [found[i].side == true[j]["side"] for i, j in pairs if found[i].side]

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


def strides_in(bout: dict[str, Any], result: Result) -> list[Stride]:
    """Those with a speed whose middle lies in a reference's bout."""
    return [
        s
        for s in result.strides
        if s.speed_mps and bout["start_s"] <= (s.start_s + s.end_s) / 2 <= bout["end_s"]
    ]


def analyze_signal(signal: Signal, options: Options) -> Result:
    return analyze_source(Source({"imu": Track.of("imu", signal)}), None, options)


def score(trials: list[Trial], change: Callable[[Signal], Signal] | None = None) -> Score:
    total = Score()
    for trial in trials:
        total.add(trial, analyze_signal(change(trial.imu) if change else trial.imu, Options(**trial.heights)))
    return total


def run(data: Path) -> None:
    sets = {name: load_trials(data / name) for name in SETS if has_folder(data / name)}
    rows = [
        [variant, name, *score(trials, change).cells()]
        for variant, change in {"As recorded": None, **VARIANTS}.items()
        for name, trials in sets.items()
    ]
    print_table(
        "Real recordings, and the model as shipped, which was fitted to them",
        ["Sensor", "Set", *HEADER],
        rows,
    )
    if "back-healthy" in sets:
        _print_steadiness(sets["back-healthy"])


def _print_steadiness(trials: list[Trial]) -> None:
    """The same formulas, on the contacts that were found and on the reference's."""
    pairs: dict[str, list[tuple[float, float]]] = {}
    for trial in trials:
        result = analyze_signal(trial.imu, Options(**trial.heights))
        contacts = [FootEvent(c["t_s"], c["side"]) for c in trial.reference["initial_contacts"]]
        strides = [Stride(a.time_s, b.time_s) for a, b in zip(contacts, contacts[2:], strict=False)]
        measurements = Measurements(result.duration_s, contacts, strides=strides, turns=result.turns)
        for name, true in vars(measure_variability(measurements, find_bouts(measurements))).items():
            if None not in (true, found := getattr(result.summary, name)):
                pairs.setdefault(name, []).append((true, found))
    rows: list[list[Cell]] = []
    for name, values in pairs.items():
        true_pct, found_pct = np.transpose(values)
        medians = np.median(np.abs([true_pct, found_pct, found_pct - true_pct]), axis=1)
        rows.append([name, len(values), *medians])
    header = ["Measure", "Walks", "Reference", "Ambula", "Difference"]
    print_table("Steadiness on back-healthy: medians of absolute values", header, rows, decimals=1)
