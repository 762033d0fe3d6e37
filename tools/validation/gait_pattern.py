"""Toe-offs, phases, regularity, turning velocity and bouts by length, from the lower back."""

from collections import defaultdict
from collections.abc import Callable
from pathlib import Path

import numpy as np
from scipy.stats import spearmanr

from ambula import Result, analyze
from ambula.analysis.gait.bout_lengths import by_length
from ambula.analysis.gait.bouts import Bout, find_bouts
from ambula.analysis.measurements import Measurements, Options, Stride
from ambula.pipeline import analyze_source
from ambula.placements import SIDES
from ambula.signals import Floats, Source, Track
from ambula.sim.person import imu_signal, timed_up_and_go
from tools.topics import Cell, has_folder, print_table
from tools.validation.support.scoring import EventScore, Trial, load_trials

# The people on whom the toe-off rule was chosen.
_CHOSEN_ON = ("s01", "s05", "s13", "s17", "mr01", "mr09")
_PHASES = ("stance_time_s", "swing_time_s", "double_support_pct")
_PHASE_HEADER = ("Stance, ms", "Swing, ms", "Double support, % of stride", "With the others' mean")
_REGULARITY = ("step_regularity", "stride_regularity")
_RATIOS = tuple(f"harmonic_ratio_{axis}" for axis in ("vertical", "forward", "sideways"))

_LEAST_F1 = 0.8
_MOST_PHASE_ERROR_MS = 30
_LEAST_ICC = 0.75
_LEAST_RANK_CORRELATION = 0.5

Analysed = list[tuple[Trial, Result]]
# For each side, the times of the contacts and of the toe-offs.
Feet = dict[str, tuple[Floats, Floats]]


def run(data: Path) -> bool:
    passed = [_simulated_turns()]
    if all(has_folder(data / name) for name in ("foot", "foot-treadmill", "back-healthy", "back-treadmill")):
        passed.append(_phases(data))
    if has_folder(data / "back-stroke") and has_folder(data / "back-daily"):
        twice, daily = _analysed(data / "back-stroke", "*[Tt]est*"), _analysed(data / "back-daily")
        passed += [_regularity(twice), _bouts(twice + daily)]
    return all(passed)


def _analysed(folder: Path, pattern: str = "*") -> Analysed:
    return [(trial, analyze(trial.path, **trial.heights)) for trial in load_trials(folder, pattern)]


def _feet(left: Trial) -> Feet:
    """The reference's own events, or else those of Ambula's foot analysis."""
    feet: Feet = {}
    for side in SIDES:
        [foot] = load_trials(left.path.parent, left.name.replace("left", side))
        if "toe_off_s" in foot.reference:
            feet[side] = np.array(foot.reference["heel_strike_s"]), np.array(foot.reference["toe_off_s"])
        else:
            result = analyze(foot.path, "foot")
            contacts, toe_offs = (result.to_frame(name, "numpy") for name in ("contacts", "toe_offs"))
            feet[side] = contacts["time_s"], toe_offs["time_s"]
    return feet


def _true_phases_s(feet: Feet) -> Floats:
    """Stance and swing, each the mean of the two feet's medians."""
    medians_s = []
    for contacts_s, toe_offs_s in feet.values():
        first, stop = np.searchsorted(toe_offs_s, (contacts_s[:-1], contacts_s[1:]))
        has_one = stop - first == 1
        edges_s = [contacts_s[:-1][has_one], toe_offs_s[first[has_one]], contacts_s[1:][has_one]]
        medians_s.append(np.median(np.diff(edges_s, axis=0), axis=1))
    phases_s: Floats = np.mean(medians_s, axis=0)
    return phases_s


def _phases(data: Path) -> bool:
    groups: dict[str, list[tuple[Result, Feet]]] = defaultdict(list)
    for cohort, folder, pattern, backs in (
        ("healthy", "foot", "voisard_*_left", "back-healthy"),
        ("after stroke", "foot-treadmill", "*_left", "back-treadmill"),
    ):
        for left in load_trials(data / folder, pattern):
            name = left.name.removeprefix("voisard_").removesuffix("_left")
            walk = analyze(data / backs / f"{name}.csv.gz", **left.heights), _feet(left)
            own = ["Chosen on"] if name.startswith(_CHOSEN_ON) else ["Set aside", f"Set aside, {cohort}"]
            for group in ("All", *own):
                groups[group].append(walk)

    rows = {group: _phase_row(walks) for group, walks in sorted(groups.items())}
    print_table(
        "Toe-offs and phases against the feet, as mean absolute errors (real)",
        ["Group", "People", "Toe-off F1, 0.10 s", "Timing, ms", "With phases", *_PHASE_HEADER],
        [[group, *row] for group, row in rows.items()],
        decimals=2,
    )
    _, f1, _, _, stance_ms, swing_ms, *_ = rows["Set aside"]
    # To be of use, double support must tell people apart better than the mean of the others does.
    tells_apart = all(rows[group][-2] < rows[group][-1] for group in ("All", "Set aside"))
    return f1 >= _LEAST_F1 and max(stance_ms, swing_ms) <= _MOST_PHASE_ERROR_MS and tells_apart


def _phase_row(walks: list[tuple[Result, Feet]]) -> list[float]:
    score = EventScore(0.10)
    for result, feet in walks:
        for side, (_, true_s) in feet.items():
            score.add([event.time_s for event in result.toe_offs if event.side == side], true_s.tolist())
    measured = [(result, feet) for result, feet in walks if result.details[_PHASES[0]]]
    found = np.array([[result.details[name] for name in _PHASES] for result, _ in measured])
    stance_s, swing_s = np.array([_true_phases_s(feet) for _, feet in measured]).T
    double_pct = 100 * (stance_s - swing_s) / (stance_s + swing_s)
    errors = np.abs(found - np.column_stack([stance_s, swing_s, double_pct])).mean(axis=0) * (1000, 1000, 1)
    others_pct = (double_pct.sum() - double_pct) / (len(double_pct) - 1)
    baseline_pct = float(np.abs(others_pct - double_pct).mean())
    return [len(walks), score.f1, score.timing_ms or 0.0, len(measured), *errors.tolist(), baseline_pct]


def _stride_times_s(trial: Trial) -> Floats:
    return np.array([stride["end_s"] - stride["start_s"] for stride in trial.reference["strides"]])


def _stride_variability(trial: Trial) -> float:
    times_s = _stride_times_s(trial)
    return float(np.subtract(*np.percentile(times_s, (75, 25))) / np.median(times_s))


def _speed_mps(trial: Trial) -> float:
    return float(trial.reference["walking_bouts"][0]["speed_mps"])


def _peak_turning_dps(result: Result) -> float | None:
    peaks_dps = [turn.peak_velocity_dps or np.nan for turn in result.turns if abs(turn.angle_deg) > 135]
    return float(np.median(peaks_dps)) if peaks_dps else None


def _regularity(walks: Analysed) -> bool:
    """No other instrument gives these, so they must repeat on another day, and fall as gait gets worse."""
    measures: dict[str, Callable[[Result], float | None]] = {
        name: lambda result, name=name: result.details.get(name)  # type: ignore[misc]
        for name in (*_REGULARITY, *_RATIOS)
    }
    measures["peak_velocity_dps"] = _peak_turning_dps
    rows: list[list[Cell]] = []
    passed = True
    for name, measure in measures.items():
        by_person: dict[str, list[tuple[float, ...]]] = defaultdict(list)
        for trial, result in walks:
            if (value := measure(result)) is not None:
                by_person[trial.reference["person"]].append(
                    (value, _speed_mps(trial), _stride_variability(trial))
                )
        pairs = np.array([[day[0] for day in days] for days in by_person.values() if len(days) == 2])
        values, *others = np.array([np.mean(days, axis=0) for days in by_person.values()]).T
        rhos = [float(spearmanr(values, other).statistic) for other in others]
        rows.append([name, len(pairs), _icc(pairs), len(values), *rhos])
        passed &= _icc(pairs) >= _LEAST_ICC and min(rhos[0], -rhos[1]) >= _LEAST_RANK_CORRELATION
    header = ["Measure", "People seen twice", "ICC(2,1)", "People", "ρ with speed", "ρ with variability"]
    print_table("Two-minute walks of healthy people and after stroke (real)", header, rows, decimals=2)
    return passed


def _icc(pairs: Floats) -> float:
    """Of two days: two-way random effects, absolute agreement."""
    people, differences = len(pairs), pairs[:, 1] - pairs[:, 0]
    between, error = 2 * pairs.mean(axis=1).var(ddof=1), differences.var(ddof=1) / 2
    days = people * differences.mean() ** 2 / 2
    return float((between - error) / (between + error + 2 * (days - error) / people))


def _simulated_turns() -> bool:
    """Against the simulated pelvis's own rate about the vertical, unfiltered."""
    rows: list[list[Cell]] = []
    errors = []
    for speed_mps in (0.4, 0.8, 1.2):
        motion = timed_up_and_go(speed_mps)
        source = Source({"imu": Track.of("imu", imu_signal(motion, "pelvis"))})
        turn = analyze_source(source, None, Options()).turns[0]
        heading_deg = np.degrees(np.unwrap(np.arctan2(*motion.pose("pelvis").rotation[:, :2, 0].T)))
        is_in_turn = (motion.time_s >= turn.start_s) & (motion.time_s <= turn.end_s)
        true_dps = float(np.abs(np.gradient(heading_deg, motion.time_s))[is_in_turn].max())
        rows.append([speed_mps, true_dps, turn.peak_velocity_dps])
        errors.append((turn.peak_velocity_dps or 0) / true_dps - 1)
    print_table("Peak velocity of a turn (simulated)", ["Speed, m/s", "True, °/s", "Found, °/s"], rows, 1)
    return max(map(abs, errors)) < 0.15


def _true_bouts(trial: Trial) -> list[Bout]:
    """A two-minute walk's reference is one bout whatever its rests, so bouts are made from its strides."""
    strides = [
        Stride(each["start_s"], each["end_s"], None, each["length_m"], each["speed_mps"])
        for each in trial.reference["strides"]
        if None not in (each["start_s"], each["end_s"])
    ]
    return find_bouts(Measurements(0.0, strides=strides))


def _bouts(walks: Analysed) -> bool:
    true = [bout for trial, _ in walks for bout in _true_bouts(trial)]
    reference, found = by_length(true), by_length([bout for _, result in walks for bout in result.bouts])
    people = len({trial.reference["subject"] for trial, _ in walks})
    title = f"Bouts by length, in {len(walks)} recordings of {people} people (real)"
    print_table(title, ["", *found._fields], [["Feet", *reference], ["Lower back", *found]], decimals=2)
    return all(
        abs(ours - theirs) <= 0.15 * theirs for ours, theirs in zip(found[1:4], reference[1:4], strict=True)
    )
