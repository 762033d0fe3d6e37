"""The 4 m and 10 m tests: their timing on the synthetic person, and their speeds and doubts on real walks."""

from itertools import product
from pathlib import Path

import numpy as np

import ambula
from ambula.analysis.clinical.walk_test import WalkTest, time_walk
from ambula.analysis.measurements import Options
from ambula.pipeline import analyze_sources
from ambula.pipeline.timed_walk import walking_of
from ambula.placements import ACC, GYR, SIDES, WALK_TESTS
from ambula.signals import Signal, Source, Track, concatenate
from ambula.sim.person import Motion, imu_signal, walk_to_line
from ambula.sim.radar import radar_signal
from tools.topics import Cell, has_folder, print_table
from tools.validation.support.scoring import Trial, load_trials, mean_absolute, read_imu

_SPEEDS_MPS = (0.3, 0.4, 0.5, 0.6, 0.8, 1.0, 1.2, 1.4)
_HEIGHTS_M = (1.55, 1.70, 1.85)
_SHORTEST_STRIDE_M = 0.4
_NOISE = dict.fromkeys(ACC, 0.03) | dict.fromkeys(GYR, 0.1)
_WORN: dict[str, list[tuple[str, str, str | None]]] = {
    "Lower back": [("pelvis", "lower-back", None)],
    "Both feet": [(f"{side}_foot", "foot", side) for side in SIDES],
    "One foot": [("left_foot", "foot", "left")],
}


def run(data: Path) -> None:
    header = [
        "Sensor",
        "Test",
        "Walks",
        "Timed: MAE",
        "Worst",
        "Steady: MAE",
        "Worst",
        "In the interval",
        "Doubted",
    ]
    rows = [_simulated(worn, task) for worn, task in product([*_WORN, "Walker"], WALK_TESTS)]
    print_table(
        "Simulated: speeds in m/s, against the distance over the true time and the set speed", header, rows
    )
    if has_folder(folder := data / "back-healthy"):
        tests = [ambula.analyze(path, task="10m").walk_test for path in sorted(folder.glob("*.csv.gz"))]
        doubts = [test.plausible is False for test in tests if test]
        print_table(
            "Real: walks of 10 m there and back, passed off as a 10 m test",
            ["Walks", "Doubted", "Not timed, as an end is missing", "Accepted"],
            [[len(tests), sum(doubts), len(tests) - len(doubts), len(doubts) - sum(doubts)]],
        )
        if has_folder(data / "foot"):
            _print_shortened(data)


def _simulated(worn: str, task: str) -> list[Cell]:
    random, errors_mps, steady_mps, held, doubted = np.random.default_rng(0), [], [], 0, 0
    for speed_mps, height_m in product(_SPEEDS_MPS, _HEIGHTS_M):
        motion = walk_to_line(speed_mps, WALK_TESTS[task], height_m)
        result = analyze_sources(_sources(worn, motion, random), None, Options(task, height_m))
        if test := result.walk_test:
            true_s = motion.truth.contacts[-1].time_s - motion.truth.contacts[0].time_s
            errors_mps.append(abs(test.speed_mps - test.distance_m / true_s))
            doubted += bool(result.doubts)
        if test and test.steady_speed_mps is not None:
            steady_mps.append(abs(test.steady_speed_mps - speed_mps))
            held += steady_mps[-1] <= (test.steady_speed_error_mps or 0)
    return [worn, task, len(errors_mps), *_errors(errors_mps), *_errors(steady_mps), held, doubted]


def _errors(errors_mps: list[float]) -> list[Cell]:
    return [mean_absolute(errors_mps), max(errors_mps, default=None)]


def _print_shortened(data: Path) -> None:
    """Real walks with their middle cut out, so that a true setting off meets a true slowing down."""
    rows: list[list[Cell]] = []
    for task, about_m in WALK_TESTS.items():
        tests = [_shortened(trial, data, about_m) for trial in load_trials(data / "foot", "voisard*")]
        sound = [(test, true_mps) for test, true_mps in tests if test and test.plausible]
        timed, steady, widths = np.array(
            [(test.speed_mps, test.steady_speed_mps, test.steady_speed_error_mps) for test, _ in sound],
            float,
        ).T
        true_mps = np.array([true_mps for _, true_mps in sound])
        errors_mps = np.abs(steady - true_mps)
        biases = [float(np.mean(speeds_mps - true_mps)) for speeds_mps in (timed, steady)]
        held = int(np.sum(errors_mps <= widths))
        rows.append([task, len(tests), len(sound), *biases, errors_mps.mean(), widths.mean(), held])
    header = [
        "Test",
        "Walks",
        "Timed, undoubted",
        "Timed: bias",
        "Steady: bias",
        "MAE",
        "Interval, ±",
        "In it",
    ]
    print_table(
        "Real, shortened: speeds in m/s from the lower back, against a foot's steady strides", header, rows
    )


def _shortened(foot: Trial, data: Path, about_m: float) -> tuple[WalkTest | None, float]:
    """The foot gives the distance and the true speed. Both cuts lie just after one of its heel strikes."""
    steps = ambula.analyze(foot.path, "foot").details["steps"]
    strikes_s, lengths_m = np.array([(step["heel_strike_s"], step["length_m"]) for step in steps]).T
    # Shuffles after the stop take the foot no further along the course.
    last = np.flatnonzero(lengths_m > _SHORTEST_STRIDE_M)[-1]
    strikes_s, lengths_m = strikes_s[: last + 1], lengths_m[: last + 1]
    done_m = np.cumsum(lengths_m)
    leaves = np.abs(done_m - about_m / 2).argmin()
    resumes = np.abs(done_m[leaves] + done_m[-1] - done_m - about_m).argmin()
    inner = np.r_[1 : leaves + 1, resumes + 1 : last]
    true_mps = float(np.mean(lengths_m[inner] / (strikes_s[inner] - strikes_s[inner - 1])))

    name = foot.name.removeprefix("voisard_").rsplit("_", 1)[0]
    back = read_imu(data / "back-healthy" / f"{name}.csv.gz")
    first, second = back.between(0, strikes_s[leaves] + 0.2), back.between(strikes_s[resumes] + 0.2, np.inf)
    time_s = second.time_s - second.time_s[0] + first.time_s[-1] + 0.01
    track = Track.of("imu", concatenate([first, Signal(time_s, second.columns)]))
    options = Options(height_m=foot.reference["height_m"])
    walking = walking_of(analyze_sources([Source({"imu": track}, "lower-back")], None, options))
    distance_m = float(done_m[leaves] + done_m[-1] - done_m[resumes])
    return time_walk(walking, distance_m, [track], None).test, true_mps


def _sources(worn: str, motion: Motion, random: np.random.Generator) -> list[Source]:
    if worn == "Walker":
        echoes = radar_signal(motion, 1000.0)
        return [Source({"walker": Track.of("walker", echoes)})]
    return [Source({"imu": _track(motion, part, random)}, name, side) for part, name, side in _WORN[worn]]


def _track(motion: Motion, segment: str, random: np.random.Generator) -> Track:
    ideal = imu_signal(motion, segment)
    noisy = {name: random.normal(ideal.columns[name], spread) for name, spread in _NOISE.items()}
    return Track.of("imu", Signal(ideal.time_s, noisy))
