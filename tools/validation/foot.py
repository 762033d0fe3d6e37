"""The foot: real recordings against their references, as they are, changed, and through the node."""

from collections import defaultdict
from collections.abc import Callable
from contextlib import redirect_stdout
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
from scipy.stats import t as student_t

import ambula
from ambula.analysis.measurements import Options
from ambula.analysis.results.result import Result
from ambula.cli.commands.simulate import simulate
from ambula.pipeline import analyze_source
from ambula.placements import ACC, PLACEMENTS
from ambula.signals import Floats, Signal, Source, Track
from ambula.sim.chips.met import met_signal
from ambula.sim.person import Motion, imu_signal, walk
from tools.topics import Cell, has_folder, print_table
from tools.validation.support.scoring import EventScore, Trial, load_trials, mean_absolute
from tools.validation.support.sensor_variants import remounted, resampled, uncalibrated, without_gyroscope
from tools.validation.support.tug_edits import Clip

TOLERANCE_S = 0.15
_HEADER = ["Heel strikes found", "Heel strike, ms", "Toe off, ms", "Strides found", "Length, cm"]


def analyze_signal(signal: Signal, placement: str = "foot") -> Result:
    name = "imu" if signal.has(ACC) else "met"
    return analyze_source(Source({name: Track.of(name, signal)}), PLACEMENTS[placement], Options())


def through_node(trial: Trial, sensor: str | None = None) -> Result:
    """Played into the chip models, and recorded from the firmware."""
    with TemporaryDirectory() as folder, redirect_stdout(None):
        recording = Path(folder, "foot.ambula")
        simulate(["foot"], recording, trial.path, sensor=sensor)
        return ambula.analyze(recording)


@dataclass
class Score:
    heel_strikes: EventScore = field(default_factory=lambda: EventScore(TOLERANCE_S))
    toe_offs: EventScore = field(default_factory=lambda: EventScore(TOLERANCE_S))
    strides: int = 0
    length_errors_cm: list[float] = field(default_factory=list)

    def add(self, result: Result, reference: dict[str, Any]) -> "Score":
        self.heel_strikes.add([event.time_s for event in result.contacts], reference["heel_strike_s"])
        self.toe_offs.add([event.time_s for event in result.toe_offs], reference.get("toe_off_s", []))
        for true in reference.get("strides", []):
            self.strides += 1
            mid_swing_s = (true["toe_off_s"] + true["heel_strike_s"]) / 2
            self.length_errors_cm += [
                100 * (stride.length_m - true["length_m"])
                for stride in result.strides
                if stride.start_s <= mid_swing_s < stride.end_s and stride.length_m is not None
            ]
        return self

    def cells(self) -> list[Cell]:
        return [
            f"{len(self.heel_strikes.errors_s)} of {self.heel_strikes.true}",
            self.heel_strikes.timing_ms,
            self.toe_offs.timing_ms,
            f"{len(self.length_errors_cm)} of {self.strides}" if self.length_errors_cm else None,
            mean_absolute(self.length_errors_cm),
        ]

    def meets_optical_targets(self) -> bool:
        errors = mean_absolute(self.length_errors_cm), self.heel_strikes.timing_ms, self.toe_offs.timing_ms
        is_close = all(
            error is not None and error <= most for error, most in zip(errors, (3, 20, 10), strict=True)
        )
        return is_close and len(self.length_errors_cm) >= 0.95 * self.strides


def truth_of(motion: Motion, side: str = "left") -> dict[str, Any]:
    """The synthetic person's events and strides, in the form of a reference file."""
    truth = motion.truth
    toe_offs_s = [event.time_s for event in truth.toe_offs if event.side == side]
    strides = [stride for stride in truth.strides if stride.side == side]
    return {
        "heel_strike_s": [event.time_s for event in truth.contacts if event.side == side],
        "toe_off_s": toe_offs_s,
        "strides": [
            {"toe_off_s": toe_off_s, "heel_strike_s": stride.end_s, "length_m": stride.length_m}
            for toe_off_s, stride in zip(toe_offs_s[1:], strides, strict=True)
        ],
    }


def _as_recorded(trial: Trial) -> Result:
    return ambula.analyze(trial.path, "foot")


def _changed(change: Callable[[Signal], Signal]) -> Callable[[Trial], Result]:
    return lambda trial: analyze_signal(change(trial.imu))


_WAYS: dict[str, Callable[[Trial], Result]] = {
    "As recorded": _as_recorded,
    "Mounted askew": _changed(remounted),
    "Uncalibrated": _changed(uncalibrated),
    "50 Hz": _changed(lambda signal: resampled(signal, 50)),
    "No gyroscope": _changed(without_gyroscope),
    "As MET signals (simulated)": _changed(met_signal),
}
_THROUGH_NODE: dict[str, Callable[[Trial], Result]] = {
    "Through the IMU node (simulated)": through_node,
    "Through the MET node (simulated)": lambda trial: through_node(trial, "met"),
}


def _score(title: str, trials: list[Trial], ways: dict[str, Callable[[Trial], Result]]) -> list[Score]:
    scores = {name: Score() for name in ways}
    for name, way in ways.items():
        for trial in trials:
            scores[name].add(way(trial), trial.reference)
    print_table(title, ["", *_HEADER], [[name, *score.cells()] for name, score in scores.items()], 1)
    return list(scores.values())


def _describe(trials: list[Trial]) -> list[Result]:
    results = [_as_recorded(trial) for trial in trials]
    rows: list[list[Cell]] = [
        [
            trial.name,
            result.details["worn_on"],
            len(result.strides),
            sum(stride.speed_mps is not None for stride in result.strides),
            result.summary.speed_mps,
            len(result.turns),
            result.details["distance_m"],
            result.details["end_to_start_m"],
            float(_step_columns(result)["rise_m"].sum()),
        ]
        for trial, result in zip(trials, results, strict=True)
    ]
    header = ["", "Seen as", "Strides", "With speed", "m/s", "Turns", "Path, m", "End to start, m", "Rise, m"]
    print_table("Real recordings without a reference for each stride", header, rows, 2)
    return results


def _step_columns(result: Result) -> dict[str, Floats]:
    steps = result.details["steps"]
    return defaultdict(
        lambda: np.empty(0),
        {name: np.array([step[name] for step in steps], float) for name in (steps[0] if steps else ())},
    )


def _compare_phases(trials: list[Trial]) -> None:
    """Where the paper's swing begins and ends, against the reference's events."""
    rows: list[list[Cell]] = []
    for name in ("As recorded", "As MET signals (simulated)"):
        swings, landings = EventScore(TOLERANCE_S), EventScore(TOLERANCE_S)
        for trial in trials:
            steps = _step_columns(_WAYS[name](trial))
            swings.add(steps["swing_start_s"].tolist(), trial.reference["toe_off_s"])
            landings.add(steps["landing_start_s"].tolist(), trial.reference["heel_strike_s"])
        rows.append([name, 100 * swings.recall, swings.timing_ms, 100 * landings.recall, landings.timing_ms])
    header = ["", "Swings found, %", "From toe off, ms", "Landings found, %", "From heel strike, ms"]
    print_table("The paper's phases, in all recordings that have both events", header, rows, 1)


def _score_slowed(trials: list[Trial]) -> None:
    """The same paths at a slower pace should give the same strides."""
    rows: list[list[Cell]] = []
    for factor in (1.6, 2.5):
        score, speeds_mps = Score(), []
        for trial in trials:
            steps = _step_columns(_as_recorded(trial))
            events = {name: factor * steps[name] for name in ("toe_off_s", "heel_strike_s")}
            rows_of_steps = zip(*events.values(), steps["length_m"], strict=True)
            strides = [dict(zip((*events, "length_m"), row, strict=True)) for row in rows_of_steps]
            result = analyze_signal(Clip.of(trial.imu, []).slowed(factor).signal)
            score.add(result, events | {"strides": strides[1:]})
            speeds_mps += [stride.speed_mps for stride in result.strides if stride.speed_mps]
        rows.append([factor, f"{np.mean(speeds_mps):.2f}", *score.cells()])
    print_table("Real, slowed, against the result at full pace", ["Factor", "m/s", *_HEADER], rows, 1)


def _score_speeds(trials: list[Trial]) -> bool:
    """The headline and its interval, against a belt or the mean of the optical strides."""
    true_mps = np.array([_true_speed_mps(trial.reference) for trial in trials])
    ways = {name: _WAYS[name] for name in ("As recorded", "Mounted askew", "Uncalibrated", "50 Hz")}
    rows: list[list[Cell]] = []
    for name, way in ways.items():
        summaries = [way(trial).summary for trial in trials]
        found_mps, widths_mps = np.array(
            [(each.speed_mps, each.speed_error_mps) for each in summaries], float
        ).T
        errors_mps = np.abs(found_mps - true_mps)
        held = int(np.sum(errors_mps <= widths_mps))
        rows.append([name, len(trials), errors_mps.mean(), errors_mps.max(), widths_mps.mean(), held])
    people = np.array([trial.reference["subject"] for trial in trials])
    header = ["", "Feet", "Speed MAE, m/s", "Worst, m/s", "Mean interval, ± m/s", "In the interval"]
    print_table(
        f"Real: the speed of {len(set(people))} people, on a treadmill or by optical capture", header, rows
    )

    shares = np.array([_as_recorded(trial).summary.speed_mps for trial in trials]) / true_mps - 1
    spread = (
        student_t.ppf(0.975, len(set(people)) - 1) * np.sqrt(1 + 1 / len(set(people))) * shares.std(ddof=1)
    )
    print(f"\nThe 95 % prediction interval for a new person is {shares.mean():.1%} ± {spread:.1%}.")
    return rows[0][-1] == len(trials)


def _true_speed_mps(reference: dict[str, Any]) -> float:
    if "speed_mps" in reference:
        return float(reference["speed_mps"])
    pairs = pairwise(reference["strides"])
    return float(
        np.mean([new["length_m"] / (new["heel_strike_s"] - old["heel_strike_s"]) for old, new in pairs])
    )


def _score_synthetic() -> None:
    rows: list[list[Cell]] = []
    for speed_mps in (0.2, 0.4, 0.8, 1.6):
        motion = walk(speed_mps, 40, variability=0.04)
        for segment in ("foot", "shank"):
            result = analyze_signal(uncalibrated(imu_signal(motion, f"left_{segment}")))
            cells = Score().add(result, truth_of(motion)).cells()
            rows.append([speed_mps, segment, result.details["worn_on"], *cells])
    print_table("Simulated, with an uncalibrated sensor", ["m/s", "Worn on", "Seen as", *_HEADER], rows, 1)


def run(data: Path) -> bool:
    _score_synthetic()
    if not has_folder(folder := data / "foot"):
        return True
    trials = load_trials(folder)
    healthy, voisard = load_trials(folder, "gaitmap_healthy*"), load_trials(folder, "voisard*")
    optical = _score("gaitmap_healthy: real, against optical capture", healthy, _WAYS | _THROUGH_NODE)
    labelled = _score("voisard: real, against the authors' events", voisard, _WAYS)
    shank_like = load_trials(folder, "gaitmap_4x10m*")
    _score("gaitmap_4x10m: real, against optical capture", shank_like, {"As recorded": _as_recorded})
    on_belt = load_trials(data / "foot-treadmill") if has_folder(data / "foot-treadmill") else []
    holds = _score_speeds(on_belt + healthy)
    _compare_phases(healthy + voisard)
    _score_slowed(healthy + voisard)
    others = [trial for trial in trials if trial not in healthy + voisard]
    loops = [
        result.details
        for trial, result in zip(others, _describe(others), strict=True)
        if trial.reference.get("final_displacement_m") == 0
    ]
    closes = all(loop["distance_m"] and loop["end_to_start_m"] <= 0.01 * loop["distance_m"] for loop in loops)
    return optical[0].meets_optical_targets() and labelled[0].heel_strikes.recall >= 0.95 and closes and holds
