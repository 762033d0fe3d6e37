"""The Timed Up and Go and turns: real pocket recordings, edits of them, and the synthetic person."""

import math
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from unittest.mock import patch

import numpy as np

from ambula.analysis.clinical.tug import TugSearch, half_turns, thigh
from ambula.analysis.clinical.tug.segmentation import WornOn
from ambula.analysis.imu import imu_stretches
from ambula.analysis.imu.turns import find_turns
from ambula.analysis.measurements import Tug
from ambula.analysis.sampling.windows import Window
from ambula.signals import Floats, Signal
from ambula.sim.person import imu_signal, timed_up_and_go
from tools.topics import Cell, has_folder, print_table
from tools.validation.support.scoring import Trial, load_trials, read_imu
from tools.validation.support.tug_edits import Clip

TARGET_FOUND = 0.98
TARGET_S = 0.30

_EDGES = ("Start", "Standing", "Turn starts", "Turn ends", "Turn to sit", "Sitting", "End")
# Each fitted constant, and the edges that it moves.
_FITTED = (
    (thigh, "TRUNK_LEAD_S", [0, 6]),
    (thigh, "STRAIGHTENING_S", [1]),
    (half_turns, "EDGE_REACH", [2, 3, 4, 5]),
)
_FACTORS = (0.4, 0.6, 0.8, 1.0, 1.2, 1.4, 1.6)

EDITS: dict[str, Callable[[Clip], Clip]] = {
    "Another mounting": lambda clip: clip.remounted(1),
    "Twice as slow": lambda clip: clip.slowed(2),
    "Six times as slow": lambda clip: clip.slowed(6),
    "Four times as slow, with five pauses": lambda clip: clip.frail(),
    "A failed try at rising": lambda clip: clip.with_failed_try(),
    "Three in a row": lambda clip: clip.then(clip, 5).then(clip, 0),
}


def run(data: Path) -> bool:
    _synthetic()
    if not has_folder(data / "tug-pocket"):
        return True
    trials = load_trials(data / "tug-pocket")
    is_met = _pocket(trials)
    clips = [Clip.of(trial.imu, reference_edges_s(trial)) for trial in trials]
    _edits("Pocket: real recordings, edited; against the video's edges", clips, "thigh")
    if has_folder(data / "tug-back"):
        signal = read_imu(data / "tug-back" / "pelvis_tug.csv.gz")
        clips = [Clip.of(signal, edges_s(tug)) for tug in search(signal, "trunk").tugs]
        _edits("Lower back: the real recording, edited; against its own unedited edges", clips, "trunk")
    _walks(data)
    return is_met


def search(signal: Signal, worn_on: WornOn) -> TugSearch:
    tug_search = TugSearch(worn_on)
    tug_search.add(Window(signal, -math.inf, math.inf))
    return tug_search


def edges_s(tug: Tug) -> list[float]:
    return [phase.start_s for phase in tug.phases] + [tug.end_s]


def reference_edges_s(trial: Trial) -> list[float]:
    tug = trial.reference["tug"]
    return [phase["start_s"] for phase in tug["phases"]] + [tug["end_s"]]


def _errors_s(signal: Signal, worn_on: WornOn, true_s: Floats) -> Floats:
    """A row of seven for each test; NaN unless every test is found."""
    found = [edges_s(tug) for tug in search(signal, worn_on).tugs]
    return np.array(found) - true_s if len(found) == len(true_s) else np.full(true_s.shape, np.nan)


def _row(name: str, errors_s: Floats) -> list[Cell]:
    found = errors_s[~np.isnan(errors_s).any(axis=1)]
    if not len(found):
        return [name, f"0 of {len(errors_s)}", *[None] * 8]
    total_s = float(np.abs(found[:, 6] - found[:, 0]).mean())
    return [name, f"{len(found)} of {len(errors_s)}", total_s, *np.abs(found).mean(axis=0).tolist()]


def _pocket(trials: list[Trial]) -> bool:
    def errors_s(factor: float) -> Floats:
        with ExitStack() as stack:
            for module, name, _ in _FITTED:
                stack.enter_context(patch.object(module, name, factor * getattr(module, name)))
            return np.vstack([_errors_s(t.imu, "thigh", np.array([reference_edges_s(t)])) for t in trials])

    tried = np.array([errors_s(factor) for factor in _FACTORS])
    people = np.array([trial.reference["subject"] for trial in trials])
    left_out = np.empty_like(tried[0])
    for person in np.unique(people):
        for _, _, edges in _FITTED:
            best = np.nanmean(np.abs(tried[:, people != person][:, :, edges]), axis=(1, 2)).argmin()
            left_out[np.ix_(people == person, edges)] = tried[best][np.ix_(people == person, edges)]
    rows = [_row("Leaving one person out", left_out), _row("As shipped", tried[_FACTORS.index(1.0)])]
    title = f"Pocket: real recordings of {len(set(people))} people against video; mean absolute error, s"
    print_table(title, ["", "Found", "Total", *_EDGES], rows, 2)
    worst_s = max(cell for cell in rows[0] if isinstance(cell, float))
    return bool(np.isfinite(left_out).all(axis=1).mean() >= TARGET_FOUND and worst_s <= TARGET_S)


def _edits(title: str, clips: list[Clip], worn_on: WornOn) -> None:
    rows = []
    for name, edit in EDITS.items():
        edited = [edit(clip) for clip in clips]
        row = _row(name, np.vstack([_errors_s(clip.signal, worn_on, clip.edges_s) for clip in edited]))
        rows.append([*row[:2], float(np.mean([np.ptp(clip.edges_s[0]) for clip in edited])), row[2]])
    print_table(title, ["Edit", "Found", "Mean time, s", "Its error, s"], rows, 2)

    broken = {
        "A gap of 0.5 s in the walk back": [c.with_gap(c.moment_s(3, 0.5), 0.5) for c in clips],
        "A gap of 2 s in the walk back": [c.with_gap(c.moment_s(3, 0.5), 2.0) for c in clips],
        "Cut at the start of sitting down": [c.signal.between(0, c.moment_s(5, 0)) for c in clips],
        "Cut halfway through sitting down": [c.signal.between(0, c.moment_s(5, 0.5)) for c in clips],
    }
    rows = [
        [name, f"{sum(bool(search(s, worn_on).tugs) for s in cut)} of {len(cut)}"]
        for name, cut in broken.items()
    ]
    print_table("The same, broken", ["Edit", "Reported"], rows)


def _synthetic() -> None:
    rows: list[list[Cell]] = []
    for speed_mps in (0.2, 0.4, 0.8, 1.2, 1.5):
        motion = timed_up_and_go(speed_mps)
        true_s = [phase.start_s for phase in motion.truth.tug_phases] + [motion.truth.tug_phases[-1].end_s]
        (tug,) = search(imu_signal(motion, "pelvis"), "trunk").tugs
        worst_s = float(np.abs(np.subtract(edges_s(tug), true_s)).max())
        rows.append(
            [speed_mps, true_s[-1] - true_s[0], tug.total_s, worst_s, tug.speed_out_mps, tug.speed_back_mps]
        )
    header = ["Speed, m/s", "True time, s", "Found, s", "Worst edge, s", "Out, m/s", "Back, m/s"]
    print_table("Lower back: simulated", header, rows, 2)


def _walks(data: Path) -> None:
    rows: list[list[Cell]] = []
    for name in ("back-healthy", "back-impaired", "back-daily", "tug-pocket"):
        true, tugs, pairs = 0, 0, []
        for trial in load_trials(data / name):
            signal = trial.imu
            tugs += len(search(signal, "trunk").tugs) if name != "tug-pocket" else 0
            turns = [turn for stretch in imu_stretches(signal) for turn in find_turns(stretch)]
            for reference in trial.reference.get("turns") or []:
                true += 1
                start_s, end_s = reference["start_s"], reference["end_s"]
                # Only video gives a direction that can be trusted.
                sign = {"left": 1, "right": -1}.get(reference.get("direction"), 0)
                same = [
                    t for t in turns if t.start_s < end_s and t.end_s > start_s and t.angle_deg * sign >= 0
                ]
                pairs += [(turn.start_s - start_s, turn.end_s - end_s) for turn in same[:1]]
        if pairs:
            errors_s = np.abs(pairs).mean(axis=0).tolist()
            rows.append([name, f"{len(pairs)} of {true}", *errors_s, None if name == "tug-pocket" else tugs])
    header = ["Set", "Turns found", "Start error, s", "End error, s", "False TUGs"]
    print_table("Turns: real recordings; on tug-pocket the direction must agree too", header, rows, 2)
