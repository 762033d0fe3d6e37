"""The lower back on people whom its model was not fitted to, beside the peers.

The model is fitted three times, each without a third of the people. The first run takes some minutes longer.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path
from unittest.mock import patch

import numpy as np

from ambula.analysis.gait.anthropometry import hip_height_m
from ambula.analysis.gait.parameters import mean_pace
from ambula.analysis.measurements import Options
from ambula.analysis.results.result import Result
from ambula.analysis.sensors.lower_back import model
from ambula.analysis.sensors.lower_back.calibration import fit_wearer
from ambula.formats.calibration import wrap_calibration
from ambula.pipeline import analyze_source
from ambula.signals import Source, Track
from tools.fit.examples import FOLDERS
from tools.fit.fitting import FOLDS, SET_ASIDE, Fitter
from tools.topics import Cell, has_folder, print_table
from tools.validation.lower_back import HEADER, MOBGAP, SETS, Score, analyze_signal, strides_in
from tools.validation.support.scoring import Trial, mean_absolute
from tools.validation.support.sensor_variants import without_gyroscope

_SLOW_MPS = 0.4
_GROSS_MPS, _GROSS_CADENCE_SHARE = 0.2, 0.2

# Each with its target, and the figures of mobgap 1.2.0 and scikit-digital-health 0.17.18. Those were measured
# separately, on the other half of the people in these sets: 165 walks, and 27 on the treadmill.
_LONG_WALKS: dict[str, tuple[str, float, float | None, float | None]] = {
    "Walks found": ("≥", 0.97, 0.92, 0.93),
    "Slow walks found": ("≥", 0.90, 0.66, 0.66),
    "Contact F1 of slow walks": ("≥", 0.88, 0.74, 0.66),
    "Speed MAE, m/s": ("≤", 0.065, 0.098, 0.182),
    "Speed MAE of slow walks, m/s": ("≤", 0.06, 0.145, 0.210),
    "Headline speed MAE, m/s": ("≤", 0.065, None, None),
    "Interval holds": ("≥", 0.90, None, None),
    "Mean half-width, m/s": ("≤", 0.17, None, None),
    "Silent gross errors": ("≤", 0.01, 0.30, 0.47),
    "Doubted": ("≤", 0.10, None, None),
    "Calibrated: speed MAE, m/s": ("≤", 0.04, None, None),
    "Calibrated: interval holds": ("≥", 0.90, None, None),
    "Calibrated: mean half-width, m/s": ("≤", 0.17, None, None),
}
_TREADMILL = ("≤", 0.07, 0.168, 0.119)


@dataclass(frozen=True)
class Walk:
    trial: Trial
    result: Result

    @property
    def true_mps(self) -> float:
        return float(self.trial.reference["walking_bouts"][0]["speed_mps"])

    @property
    def is_found(self) -> bool:
        """Strides with a speed cover half of it."""
        (bout,) = self.trial.reference["walking_bouts"]
        time_s = np.linspace(bout["start_s"], bout["end_s"], 1000)
        spans_s = np.reshape([(s.start_s, s.end_s) for s in strides_in(bout, self.result)], (-1, 2, 1))
        return bool(((spans_s[:, 0] <= time_s) & (time_s <= spans_s[:, 1])).any(axis=0).mean() >= 0.5)

    @property
    def is_gross(self) -> bool:
        (bout,) = self.trial.reference["walking_bouts"]
        speed_mps, cadence_spm, _ = mean_pace(strides_in(bout, self.result))
        if speed_mps is None or cadence_spm is None:
            return False
        cadence_share = abs(cadence_spm / bout["cadence_spm"] - 1)
        return bool(abs(speed_mps - self.true_mps) > _GROSS_MPS or cadence_share > _GROSS_CADENCE_SHARE)


def run(data: Path) -> bool:
    if not all(has_folder(data / name) for name in FOLDERS):
        return True
    fitter = Fitter(data)
    walks: dict[str, list[Walk]] = {}
    for fold in range(FOLDS):
        with patch.object(model, "shipped_model", return_value=fitter.fit(without_fold=fold)):
            for name in SETS:
                trials = [trial for trial in fitter.walks[name] if fitter.folds[trial.person] == fold]
                for label, walk in _analyses(name, trials):
                    walks.setdefault(label, []).append(walk)

    rows = [
        [label, len({w.trial.person for w in own}), *_score(own).cells(), *MOBGAP.get(label, [None] * 3)]
        for label, own in sorted(walks.items())
    ]
    header = ["Set", "People", *HEADER, "mobgap: F1", "Timing", "Speed MAE"]
    print_table("Real recordings, with each person left out of the fit", header, rows)

    stroke = walks["back-stroke"], walks["back-stroke, calibrated"]
    everyone = _measures(*stroke)
    aside = _measures(*([w for w in each if fitter.folds[w.trial.person] == SET_ASIDE] for each in stroke))
    targets = list(map(_row, _LONG_WALKS, _LONG_WALKS.values(), everyone, aside))
    targets.append(
        _row("Treadmill: speed MAE, m/s", _TREADMILL, _speed_mae_mps(walks["back-treadmill"]), None)
    )
    people = {walk.trial.person for walk in stroke[0]}
    set_aside = sum(fitter.folds[person] == SET_ASIDE for person in people)
    header = [
        "Measure",
        "Target",
        f"{len(people)} people",
        f"The {set_aside} set aside",
        "mobgap",
        "SKDH",
        "Met",
    ]
    print_table(
        "back-stroke, with each person left out of the fit. The peers: on other people of it", header, targets
    )
    return all(row[-1] == "yes" for row in targets)


def _analyses(name: str, trials: list[Trial]) -> Iterator[tuple[str, Walk]]:
    for trial in trials:
        options = Options(**trial.heights)
        yield name, Walk(trial, analyze_signal(trial.imu, options))
        yield f"{name}, no gyroscope", Walk(trial, analyze_signal(without_gyroscope(trial.imu), options))
    if name == "back-stroke":
        for _, own in groupby(sorted(trials, key=lambda trial: trial.person), lambda trial: trial.person):
            yield from ((f"{name}, calibrated", walk) for walk in _calibrated(*own))


def _calibrated(first: Trial, *others: Trial) -> Iterator[Walk]:
    """A person's other walks, often weeks later, with a calibration from their first."""
    distance_m = sum(stride["length_m"] for stride in first.reference["strides"]) / 2
    wearer = fit_wearer(first.imu, distance_m, hip_height_m(Options(**first.heights)))
    for trial in others:
        source = Source({"imu": Track.of("imu", trial.imu)})
        source.calibration = wrap_calibration("lower-back", wearer.to_values())
        yield Walk(trial, analyze_source(source, None, Options()))


def _score(walks: list[Walk]) -> Score:
    score = Score()
    for walk in walks:
        score.add(walk.trial, walk.result)
    return score


def _speed_mae_mps(walks: list[Walk]) -> float | None:
    return mean_absolute(_score([walk for walk in walks if walk.is_found]).speed_errors_mps)


def _measures(walks: list[Walk], calibrated: list[Walk]) -> list[float | None]:
    """In the order of `_LONG_WALKS`."""
    slow = [walk for walk in walks if walk.true_mps < _SLOW_MPS]
    return [
        float(np.mean([walk.is_found for walk in walks])),
        float(np.mean([walk.is_found for walk in slow])),
        _score(slow).wide.f1,
        _speed_mae_mps(walks),
        _speed_mae_mps(slow),
        *_headline(walks),
        float(np.mean([walk.is_gross and not walk.result.doubts for walk in walks])),
        float(np.mean([bool(walk.result.doubts) for walk in walks])),
        *_headline(calibrated),
    ]


def _headline(walks: list[Walk]) -> list[float]:
    """The mean absolute error of `summary.speed_mps`, how often its interval holds, and how wide that is."""
    rows = [(w.result.summary.speed_mps, w.result.summary.speed_error_mps, w.true_mps) for w in walks]
    speed_mps, half_width_mps, true_mps = np.array(rows, dtype=float).T
    error_mps = np.abs(speed_mps - true_mps)
    return [float(np.nanmean(each)) for each in (error_mps, error_mps <= half_width_mps, half_width_mps)]


def _row(
    name: str, target: tuple[str, float, float | None, float | None], value: float | None, aside: float | None
) -> list[Cell]:
    sign, limit, *peers = target
    is_met = value is not None and (value >= limit if sign == "≥" else value <= limit)
    return [name, f"{sign} {limit:g}", value, aside, *peers, "yes" if is_met else "no"]
