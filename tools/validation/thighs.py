"""Thighs: tracking, gait and calibration. All simulated: real motion drives a model of the coils."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy import stats

import ambula
from ambula.analysis.gait.anthropometry import hip_height_m
from ambula.analysis.gait.parameters import mean_pace
from ambula.analysis.measurements import Measurements, Options
from ambula.analysis.sensors.thighs import analyze
from ambula.analysis.sensors.thighs.angle import find_leg_angle
from ambula.analysis.sensors.thighs.calibration import fit_wearer
from ambula.analysis.sensors.thighs.gait import CHORD_GAIN, HIP_ERROR_SHARES, SPEED_ERROR_SHARES
from ambula.analysis.sensors.thighs.leg_gap import estimate_leg_gap
from ambula.analysis.sensors.thighs.splits import read_splits
from ambula.analysis.sensors.thighs.wearer import METHODS, Wearer
from ambula.formats.calibration import wrap_calibration
from ambula.signals import Floats, Signal, Source, Track
from ambula.sim.chips.resonators import PUBLISHED_GAP_M, Coils
from ambula.sim.person import Motion
from ambula.sim.rigs.thighs import thigh_angle_deg
from ambula.sources import open_sources
from tools.topics import Cell, has_folder, print_table
from tools.validation.support.scoring import EventScore, Trial, load_trials
from tools.validation.support.thighs_bench import Tracked, track

_RATE_HZ = 100
_STANDING_S = 1.3
_CALIBRATION_STRIDES = 5


@dataclass(frozen=True)
class Capture:
    """One optical capture, as the angle between its thighs."""

    trial: Trial
    time_s: Floats
    angle_deg: Floats

    @property
    def strikes_s(self) -> list[float]:
        return sorted(
            self.trial.reference["left_heel_strike_s"] + self.trial.reference["right_heel_strike_s"]
        )

    @property
    def stride_s(self) -> float:
        return self.strikes_s[2] - self.strikes_s[0]

    @property
    def speed_mps(self) -> float:
        return float(self.trial.reference["speed_mps"])

    def looped(self, strides: float, standing_s: float = 0.0) -> tuple[Floats, Floats]:
        """Its first stride again and again, from one crossing of the legs, with standing before and after."""
        cycle_s = np.linspace(0, self.stride_s, 400)
        cycle_deg = np.interp(self.strikes_s[0] + cycle_s, self.time_s, self.angle_deg)
        cycle_deg -= (cycle_deg[-1] - cycle_deg[0]) * cycle_s / self.stride_s
        crossing_s = cycle_s[np.flatnonzero(np.diff(np.sign(cycle_deg)))[0]]
        time_s = np.arange(0, strides * self.stride_s + 2 * standing_s, 1 / _RATE_HZ)
        walked_s = np.clip(time_s - standing_s, 0, strides * self.stride_s)
        return time_s, np.interp((walked_s + crossing_s) % self.stride_s, cycle_s, cycle_deg)


def load_captures(folder: Path, pattern: str = "*") -> list[Capture]:
    captures = []
    for trial in load_trials(folder, pattern):
        motion = Motion.from_joints(open_sources(trial.path)[0].tracks["kinematics"].read())
        captures.append(Capture(trial, motion.time_s, thigh_angle_deg(motion)))
    return captures


def angle_errors_deg(splits: Signal, time_s: Floats, true_deg: Floats, wearer: Wearer) -> Floats:
    """Of the signed angle, wherever the true one is within 45 degrees."""
    angle = find_leg_angle(read_splits(splits)[0], wearer)
    expected_deg = np.interp(angle.time_s, time_s, true_deg)
    return np.asarray((angle.angle_deg - expected_deg)[np.abs(expected_deg) <= 45])


def rms(errors: Sequence[Floats]) -> float:
    return float(np.sqrt(np.mean(np.concatenate(errors) ** 2)))


def run(data: Path) -> bool:
    met = True
    if has_folder(data / "modelled-thighs"):
        met &= _modelled(load_trials(data / "modelled-thighs"))
    if has_folder(data / "kinematics"):
        captures = load_captures(data / "kinematics")
        met &= _tracking(captures)
        _step_length(captures)
        met &= _calibration(captures)
        _intervals(captures)
    if has_folder(data / "touchstone"):
        _touchstone(data / "touchstone")
    return met


def _modelled(trials: list[Trial]) -> bool:
    rows: list[list[Cell]] = []
    maes = {}
    for method in ("chord", "paper"):
        errors = []
        for trial in trials:
            summary = ambula.analyze(trial.path, method=method, **trial.heights).summary
            found = np.array([summary.speed_mps, summary.cadence_spm], dtype=float)
            errors.append(np.abs(found - [trial.reference["speed_mps"], trial.reference["cadence_spm"]]))
        maes[method] = np.mean(errors, axis=0)
        rows.append([method, len(trials), *maes[method], *np.max(errors, axis=0)])
    header = ["Method", "Walks", "Speed MAE, m/s", "Cadence MAE", "Worst speed", "Worst cadence"]
    print_table("Simulated: modelled-thighs, uncalibrated", header, rows)
    return bool(np.all(maes["chord"] <= (0.05, 2)))


def _tracking(captures: list[Capture]) -> bool:
    rows: list[list[Cell]] = []
    results = []
    for quality in (Coils().quality, 40.0, 140.0):
        runs = [track(Coils(quality=quality), each.time_s, each.angle_deg) for each in captures]
        errors = [
            angle_errors_deg(tracked.splits, each.time_s, each.angle_deg, Wearer())
            for tracked, each in zip(runs, captures, strict=True)
        ]
        points = np.concatenate([tracked.points for tracked in runs])
        blind = sum(
            len(each.splits) - len(read_splits(each.splits)[0].time_s) + each.lost_rows for each in runs
        )
        rate_hz = float(np.mean([tracked.splits.rate_hz for tracked in runs]))
        awake = float(np.mean([tracked.awake_share for tracked in runs]))
        worst = max(rms([each]) for each in errors)
        rows.append(
            [
                f"{quality:.0f}",
                len(points),
                rate_hz,
                int(np.sum(points > 48)),
                blind,
                rms(errors),
                worst,
                awake,
            ]
        )
        results.append(rms(errors) <= 1 and points.max() <= 48)
    header = ["Q", "Angles", "A second", "Fresh sweeps", "Missing", "RMS, °", "Worst walk, °", "Share awake"]
    print_table(f"Simulated: the firmware tracking {len(captures)} captures", header, rows, 2)
    return bool(results[0])


def measurements_of(
    splits: Signal, capture: Capture, method: str = "chord", wearer: Wearer | None = None
) -> Measurements:
    calibration = wrap_calibration("thighs", wearer.to_values()) if wearer else None
    source = Source({"thighs": Track.of("thighs", splits)}, calibration=calibration)
    return analyze(source, Options(hip_height_m=capture.trial.reference["hip_height_m"], method=method))


def mean_speed_mps(measurements: Measurements) -> float:
    return mean_pace(measurements.strides).speed_mps or np.nan


def speed_and_cadence(
    splits: Signal, capture: Capture, method: str = "chord", wearer: Wearer | None = None
) -> Floats:
    pace = mean_pace(measurements_of(splits, capture, method, wearer).strides)
    return np.array([pace.speed_mps, pace.cadence_spm], dtype=float)


def _person_weights(people: NDArray[np.str_]) -> Floats:
    return np.asarray(1 / np.sum(people[:, None] == people, axis=0))


def _others_mean(values: Floats, people: NDArray[np.str_]) -> Floats:
    """For each walk, over everybody else, with each person counted once."""
    return np.array(
        [np.average(values, weights=_person_weights(people) * (people != each)) for each in people]
    )


def _step_length(captures: list[Capture]) -> None:
    """The gain is fitted so that each person counts once, however many walks they gave."""
    runs = [track(Coils(), *each.looped(2.1, 0.1)) for each in captures]
    true_mps = np.array([each.speed_mps for each in captures])
    people = np.array([each.trial.reference["subject"] for each in captures])
    weights = _person_weights(people)
    chord_mps, paper_mps = (
        np.array([speed_and_cadence(r.splits, c, method)[0] for r, c in zip(runs, captures, strict=True)])
        for method in ("chord", "paper")
    )
    gains = CHORD_GAIN * true_mps / chord_mps
    held_out = _others_mean(gains, people)
    rows: list[list[Cell]] = [
        [name, float(np.mean(errors)), float(np.average(errors, weights=weights)), float(errors.max())]
        for name, found_mps in (
            ("chord, person left out", chord_mps * held_out / CHORD_GAIN),
            ("paper", paper_mps),
        )
        for errors in [np.abs(found_mps - true_mps)]
    ]
    title = f"Simulated: speed from {len(captures)} looped strides of {len(set(people))} people, uncalibrated"
    print_table(title, ["Method", "MAE, m/s", "MAE by person", "Worst"], rows)
    print(f"\nThe gain fitted to all is {np.average(gains, weights=weights):.3f}; {CHORD_GAIN} is in use.")

    score = EventScore(0.25)
    for each in captures:
        contacts = measurements_of(track(Coils(), each.time_s, each.angle_deg).splits, each).contacts
        score.add([contact.time_s for contact in contacts], each.strikes_s[1:-1])
    print(
        f"Heel strikes between a capture's first and last: F1 {score.f1:.2f}, {score.timing_ms:.0f} ms MAE."
    )


def calibrate_on(coils: Coils, capture: Capture) -> Wearer:
    walked = read_splits(track(coils, *capture.looped(_CALIBRATION_STRIDES, _STANDING_S)).splits)[0]
    return fit_wearer(walked, walked, _CALIBRATION_STRIDES * capture.stride_s * capture.speed_mps)


def _split_for_calibration(captures: list[Capture]) -> tuple[dict[str, Capture], list[Capture]]:
    """Each person is fitted on their first walk at a comfortable speed, and tested on all their others."""
    fitted_on: dict[str, Capture] = {}
    for each in captures:
        if "_C4_" in each.trial.name:
            fitted_on.setdefault(each.trial.reference["subject"], each)
    return fitted_on, [each for each in captures if each is not fitted_on[each.trial.reference["subject"]]]


def _calibration(captures: list[Capture]) -> bool:
    fitted_on, others = _split_for_calibration(captures)
    rows: list[list[Cell]] = []
    met = True
    for share in (0.75, 1.0, 1.25):
        coils = Coils(share * PUBLISHED_GAP_M)
        wearers = {person: calibrate_on(coils, each) for person, each in fitted_on.items()}
        runs = [track(coils, *each.looped(2.1, 0.1)) for each in others]
        for is_calibrated in (False, True):
            scores = _scores(others, runs, wearers if is_calibrated else {})
            rows.append([f"{100 * coils.gap_m:.0f} cm", "yes" if is_calibrated else "no", *scores])
            met &= not is_calibrated or (scores[0] <= 0.05 and scores[1] <= 2)
    title = f"Simulated: {len(others)} walks, at other speeds than the calibration's"
    print_table(title, ["Leg gap", "Calibrated", "Speed MAE, m/s", "Cadence MAE", "Angle RMS, °"], rows)
    return met


def _scores(captures: list[Capture], runs: list[Tracked], wearers: dict[str, Wearer]) -> list[float]:
    gait, angles = [], []
    for each, tracked in zip(captures, runs, strict=True):
        wearer = wearers.get(each.trial.reference["subject"])
        found = speed_and_cadence(tracked.splits, each, wearer=wearer)
        gait.append(np.abs(found - (each.speed_mps, 120 / each.stride_s)))
        wearer = wearer or estimate_leg_gap(read_splits(tracked.splits)[0], Wearer()) or Wearer()
        angles.append(angle_errors_deg(tracked.splits, *each.looped(2.1, 0.1), wearer))
    return [*np.mean(gait, axis=0), rms(angles)]


def _intervals(captures: list[Capture]) -> None:
    fitted_on, others = _split_for_calibration(captures)
    wearers = {person: calibrate_on(Coils(), each) for person, each in fitted_on.items()}
    splits = {each.trial.name: track(Coils(), *each.looped(2.1, 0.1)).splits for each in captures}
    rows: list[list[Cell]] = []
    for method, is_calibrated in product(METHODS, (False, True)):
        chosen = others if is_calibrated else captures
        people = np.array([each.trial.reference["subject"] for each in chosen])
        ratios = np.array(
            [
                each.speed_mps
                / mean_speed_mps(
                    measurements_of(
                        splits[each.trial.name], each, method, wearers[person] if is_calibrated else None
                    )
                )
                for each, person in zip(chosen, people, strict=True)
            ]
        )
        if method == "chord" and not is_calibrated:
            ratios /= _others_mean(ratios, people)
        name = f"{method}, {'calibrated' if is_calibrated else 'hip height given'}"
        rows.append([name, *_interval(ratios, people), SPEED_ERROR_SHARES[method][is_calibrated]])

    references = [each.trial.reference for each in fitted_on.values()]
    for name, is_given, share in zip(("from the height", "assumed"), (1, 0), HIP_ERROR_SHARES, strict=True):
        taken_m = [
            hip_height_m(Options(height_m=each["height_m"] if is_given else None)) for each in references
        ]
        ratios = np.divide([each["hip_height_m"] for each in references], taken_m)
        rows.append([f"Hip height {name}", *_interval(ratios, np.array(list(fitted_on))), share])
    header = ["Error of", "Values", "Held, person left out", "Half width", "In use"]
    print_table(f"Simulated: 95 % intervals, as shares, from {len(fitted_on)} people", header, rows)


def _interval(ratios: Floats, people: NDArray[np.str_]) -> list[Cell]:
    """From true over found: how many there are, how many the others' interval holds, and the half width."""
    count, squares = len(set(people)), (ratios - 1) ** 2
    held = np.sum(squares <= stats.t.ppf(0.975, count - 1) ** 2 * _others_mean(squares, people))
    half_width = stats.t.ppf(0.975, count) * np.sqrt(np.average(squares, weights=_person_weights(people)))
    return [len(ratios), int(held), float(half_width)]


def _touchstone(folder: Path) -> None:
    rows: list[list[Cell]] = []
    for path in sorted(folder.glob("*.s?p")):
        sweep = ambula.analyze(path).to_dict()["details"]["sweep"]
        dips = ", ".join(f"{dip['frequency_hz'] / 1e6:.2f}" for dip in sweep["dips"][:4])
        rows.append([path.name, len(sweep["dips"]), dips or None, sweep["angle_deg"]])
    print_table(
        "Real files, none of them of a thigh sensor", ["File", "Dips", "The first, MHz", "Angle"], rows
    )
