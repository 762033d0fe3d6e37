"""Contacts, sides and speed from the lower back, on real recordings, beside mobgap's scores."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from ambula.analysis.bouts import find_bouts
from ambula.analysis.findings import Findings, FootEvent, Options, Stride
from ambula.analysis.result import Result
from ambula.analysis.steadiness import measure_steadiness
from ambula.pipeline import analyze_source
from ambula.signals import Signal, Source, Track
from ambula.sim.person import imu_signal, walk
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
    return analyze_source(Source({"imu": Track.of("imu", signal)}), None, options)


def score(walks: list[tuple[Trial, Signal]], change: Callable[[Signal], Signal] | None = None) -> Score:
    total = Score()
    for trial, signal in walks:
        total.add(trial, analyze_signal(change(signal) if change else signal, Options(**trial.heights)))
    return total


def run(data: Path) -> bool:
    _print_simulated()
    sets = {name: read(load_trials(data / name)) for name in MOBGAP if has_folder(data / name)}
    if not sets:
        return True
    scores = {name: score(walks) for name, walks in sets.items()}
    rows = [[name, *total.cells()] for name, total in scores.items()]
    print_table("Real recordings, with the constants as shipped", ["Set", *_HEADER], rows)

    held_out_mps = held_out_errors(sets)
    targets = [row for name in sets for row in _targets(name, scores[name], held_out_mps.get(name))]
    print_table("Beside mobgap 1.2.0", ["Set", "Measure", "mobgap", "Target", "Ambula", "Met"], targets)

    if "back-healthy" in sets:
        _print_steadiness(sets["back-healthy"])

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


def _print_steadiness(walks: list[tuple[Trial, Signal]]) -> None:
    """The same formulas, on the contacts that were found and on the reference's."""
    pairs: dict[str, list[tuple[float, float]]] = {}
    for trial, signal in walks:
        result = analyze_signal(signal, Options(**trial.heights))
        contacts = [FootEvent(c["t_s"], c["side"]) for c in trial.reference["initial_contacts"]]
        strides = [Stride(a.time_s, b.time_s) for a, b in zip(contacts, contacts[2:], strict=False)]
        findings = Findings(result.duration_s, contacts, strides=strides, turns=result.turns)
        for name, true in vars(measure_steadiness(findings, find_bouts(findings))).items():
            if None not in (true, found := getattr(result.summary, name)):
                pairs.setdefault(name, []).append((true, found))
    rows: list[list[Cell]] = []
    for name, values in pairs.items():
        true_pct, found_pct = np.transpose(values)
        medians = np.median(np.abs([true_pct, found_pct, found_pct - true_pct]), axis=1)
        rows.append([name, len(values), *medians])
    header = ["Measure", "Walks", "Reference", "Ambula", "Difference"]
    print_table("Steadiness on back-healthy: medians of absolute values", header, rows, decimals=1)


def _print_simulated() -> None:
    rows: list[list[Cell]] = []
    for speed_mps in (0.2, 0.4, 0.6, 0.8, 1.2, 1.6):
        motion = walk(speed_mps, 40, variability=0.02)
        summary = analyze_signal(imu_signal(motion, "pelvis"), Options(height_m=motion.height_m)).summary
        true_mps = np.mean([s.length_m / (s.end_s - s.start_s) for s in motion.truth.strides])
        rows.append([float(true_mps), summary.speed_mps, len(motion.truth.contacts), summary.steps])
    header = ["True speed, m/s", "Found, m/s", "True steps", "Found"]
    print_table("The synthetic person (simulated), which no constant was fitted to", header, rows, decimals=2)
