"""The 4 m and 10 m tests: their timing on the synthetic person, and their doubts on real walks."""

from itertools import product
from pathlib import Path

import numpy as np

import ambula
from ambula.analysis.findings import Options
from ambula.pipeline import analyze_sources
from ambula.placements import ACC, GYR, SIDES, WALK_TESTS
from ambula.signals import Signal, Source, Track
from ambula.sim.person import Motion, imu_signal, walk_to_line
from ambula.sim.radar import radar_signal
from tools.topics import Cell, has_folder, print_table

_SPEEDS_MPS = (0.3, 0.4, 0.5, 0.6, 0.8, 1.0, 1.2, 1.4)
_HEIGHTS_M = (1.55, 1.70, 1.85)
_NOISE = dict.fromkeys(ACC, 0.03) | dict.fromkeys(GYR, 0.1)
_WORN: dict[str, list[tuple[str, str, str | None]]] = {
    "Lower back": [("pelvis", "lower-back", None)],
    "Both feet": [(f"{side}_foot", "foot", side) for side in SIDES],
    "One foot": [("left_foot", "foot", "left")],
}


def run(data: Path) -> None:
    header = ["Sensor", "Test", "Walks", "Mean error (m/s)", "Worst (m/s)", "Doubted"]
    rows = [_simulated(worn, task) for worn, task in product([*_WORN, "Walker"], WALK_TESTS)]
    print_table("Simulated: against the distance over the true time", header, rows)
    if has_folder(folder := data / "back-healthy"):
        tests = [ambula.analyze(path, task="10m").walk_test for path in sorted(folder.glob("*.csv.gz"))]
        doubts = [test.plausible is False for test in tests if test]
        print_table(
            "Real: walks of 10 m there and back, passed off as a 10 m test",
            ["Walks", "Doubted", "Not timed, as an end is missing", "Accepted"],
            [[len(tests), sum(doubts), len(tests) - len(doubts), len(doubts) - sum(doubts)]],
        )


def _simulated(worn: str, task: str) -> list[Cell]:
    random, errors_mps, doubted = np.random.default_rng(0), [], 0
    for speed_mps, height_m in product(_SPEEDS_MPS, _HEIGHTS_M):
        motion = walk_to_line(speed_mps, WALK_TESTS[task], height_m)
        test = analyze_sources(_sources(worn, motion, random), None, Options(task, height_m)).walk_test
        if test:
            true_s = motion.truth.contacts[-1].time_s - motion.truth.contacts[0].time_s
            errors_mps.append(abs(test.speed_mps - test.distance_m / true_s))
            doubted += test.plausible is False
    return [worn, task, len(errors_mps), float(np.mean(errors_mps)), max(errors_mps), doubted]


def _sources(worn: str, motion: Motion, random: np.random.Generator) -> list[Source]:
    if worn == "Walker":
        echoes = radar_signal(motion, 1000.0)
        return [Source({"walker": Track.of("walker", echoes)})]
    return [Source({"imu": _track(motion, part, random)}, name, side) for part, name, side in _WORN[worn]]


def _track(motion: Motion, segment: str, random: np.random.Generator) -> Track:
    ideal = imu_signal(motion, segment)
    noisy = {name: random.normal(ideal.columns[name], spread) for name, spread in _NOISE.items()}
    return Track.of("imu", Signal(ideal.time_s, noisy))
