"""The smallest detectable change, and how often the trend calls a repeat a change."""

from collections import defaultdict
from itertools import combinations, pairwise
from pathlib import Path

import numpy as np

import ambula
from ambula.analysis.results.result import Result
from ambula.report.trend.detectable_change import TUG_SHARE
from ambula.report.trend.visits import Visit, changes
from ambula.signals import Floats
from tools.topics import Cell, has_folder, print_table
from tools.validation.support.scoring import Trial, load_trials

# Chance alone gives 5 %, and a few dozen pairs scatter about that.
MAX_CALLED_SHARE = 0.10

_TRIALS_A_VISIT = 3
_SLOW_MPS = 0.5

# A person, and the trials of two visits.
Repeat = tuple[str, list[Result], list[Result]]


def run(data: Path) -> bool:
    if not (has_folder(data / "back-stroke") and has_folder(data / "back-healthy")):
        return True
    days = _by_person(
        [trial for name in ("Test", "Hertest") for trial in load_trials(data / "back-stroke", f"*_{name}*")]
    )
    trials = _by_person(load_trials(data / "back-healthy"))
    retests = [(person, own[:1], own[1:]) for person, own in days.items() if len(own) == 2]
    groups = {
        "Two-minute walks on two days": retests,
        f"Of those, under {_SLOW_MPS} m/s": [
            each for each in retests if (each[1][0].summary.speed_mps or 0) < _SLOW_MPS
        ],
        "A 20 m walk and the next": [
            (person, [first], [second]) for person, own in trials.items() for first, second in pairwise(own)
        ],
        "Any two 20 m walks of a day": [
            (person, [first], [second])
            for person, own in trials.items()
            for first, second in combinations(own, 2)
        ],
        "Three 20 m walks and the next three": [
            (person, own[:_TRIALS_A_VISIT], own[_TRIALS_A_VISIT:]) for person, own in trials.items()
        ],
    }
    header = [
        "Repeats",
        "People",
        "Pairs",
        "SDC, m/s",
        "At 1 m/s",
        "Beyond it, own person left out",
        "Called real",
    ]
    rows = [_row(name, repeats) for name, repeats in groups.items()]
    print_table("Real: the smallest detectable change (SDC) in speed from the lower back", header, rows)
    if has_folder(data / "tug-pocket"):
        _print_tugs(load_trials(data / "tug-pocket"))
    called, pairs = (sum(int(row[column] or 0) for row in (rows[0], rows[2])) for column in (-1, 2))
    return called <= MAX_CALLED_SHARE * pairs


def _by_person(
    trials: list[Trial], placement: str = "lower-back", task: str | None = None
) -> dict[str, list[Result]]:
    people = defaultdict(list)
    for trial in trials:
        people[trial.reference["subject"]].append(
            ambula.analyze(trial.path, placement, task, **trial.heights)
        )
    return people


def _row(name: str, repeats: list[Repeat]) -> list[Cell]:
    """Doubted walks are left out, as the trend leaves them out."""
    found = []
    for person, *both in repeats:
        visits = [Visit(number, [("", result) for result in own]) for number, own in enumerate(both, 1)]
        if change := changes(visits[1], visits)[0]:
            found.append((person, change))
    people = np.array([person for person, _ in found])
    changes_mps, speeds_mps = np.array([(each.speed_mps, each.since.speed_mps) for _, each in found]).T
    at_one_mps = changes_mps / np.sqrt(speeds_mps)
    beyond = sum(
        abs(own) > _limit(at_one_mps[people != person])
        for person, own in zip(people, at_one_mps, strict=True)
    )
    called = sum(change.size != "none" for _, change in found)
    return [name, len(set(people)), len(found), _limit(changes_mps), _limit(at_one_mps), int(beyond), called]


def _limit(differences: Floats) -> float:
    """The SDC, from the root mean square, which includes any practice effect: that is no true change."""
    return float(1.96 * np.sqrt(np.mean(differences**2)))


def _print_tugs(trials: list[Trial]) -> None:
    people = _by_person(trials, "pocket", "tug")
    times_s = [[result.tug.total_s for result in own if result.tug] for own in people.values()]
    shares = np.array([second / first - 1 for own in times_s for first, second in combinations(own, 2)])
    print_table(
        "Real: any two TUGs of a healthy adult on one day, from a pocket",
        ["People", "Pairs", "SDC, %", f"Beyond the trend's {TUG_SHARE:.0%}"],
        [[len(people), len(shares), 100 * _limit(shares), int(np.sum(np.abs(shares) > TUG_SHARE))]],
        0,
    )
