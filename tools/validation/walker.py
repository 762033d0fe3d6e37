"""The walker's radars. No recording of them is public, so every figure here is simulated."""

from collections import Counter
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ambula.analysis.measurements import Options
from ambula.analysis.results.result import Result
from ambula.analysis.sensors.walker.baseband import clean_stretches
from ambula.analysis.sensors.walker.doppler import spectrograms
from ambula.pipeline import analyze_source
from ambula.placements import PLACEMENTS, SIDES
from ambula.signals import Signal, Source, Track
from ambula.sim.radar import Rollator, radar_signal
from ambula.sources import open_sources
from tools.topics import Cell, has_folder, print_table
from tools.validation.support.captured_strides import CapturedStride, Style
from tools.validation.support.scoring import EventScore, load_trials, mean_absolute

MAX_SPEED_MAE_MPS = 0.05
MAX_CADENCE_ERROR_SPM = 2.0
MIN_NAMED_SHARE = 0.95
# The weights of the lead were fitted to these people's strides, and are tested on the others'.
FITTED_PEOPLE = ("2014001", "2014007", "2014015", "2014019")
PATTERNS = {"regular": None, "left-led": "left", "right-led": "right"}
WALKS_A_PATTERN = 4

_SECONDS = 12.0
_RATE_HZ = 1000.0
_HEADER = [
    "Input",
    "Walks",
    "With a speed",
    "Speed MAE, m/s",
    "Worst, m/s",
    "Cadence MAE",
    "Worst cadence",
    "In the interval",
]


class Case(NamedTuple):
    signal: Signal
    speed_mps: float
    cadence_spm: float


def analyze_signal(signal: Signal, window: str | None = None) -> Result:
    source = Source({"walker": Track.of("walker", signal)})
    return analyze_source(source, None, Options(method=window))


def one_radar(signal: Signal, side: str = "left") -> Signal:
    return Signal(signal.time_s, {name: v for name, v in signal.columns.items() if name.startswith(side)})


INPUTS: dict[str, Callable[[Signal], Signal]] = {
    "Two radars, 1000 S/s": lambda signal: signal,
    "One radar, 1000 S/s": one_radar,
    "Two radars, 500 S/s": lambda signal: signal[::2],
    "One radar, 500 S/s": lambda signal: one_radar(signal[::2]),
}


def run(data: Path) -> bool:
    met = not has_folder(data / "modelled-radar") or _check_modelled(data / "modelled-radar")
    if has_folder(data / "kinematics"):
        strides = [CapturedStride(trial) for trial in load_trials(data / "kinematics")]
        _print_own_model(strides)
        met &= _check_patterns(strides)
    return met


def _check_modelled(folder: Path) -> bool:
    trials = load_trials(folder)
    cases = [
        Case(
            open_sources(trial.path)[0].tracks["walker"].read(),
            trial.reference["speed_mps"],
            trial.reference["cadence_spm"],
        )
        for trial in trials
    ]
    rows = [_score(name, cases, change) for name, change in INPUTS.items()]
    rows += [
        _score(f"{name.title()} window", cases, window=name) for name in PLACEMENTS["walker"].methods[1:]
    ]
    errors = _held_out_errors_mps(cases, [trial.reference["subject"] for trial in trials])
    rows.append(["Gain fitted to the other people", len(cases), len(errors), *_errors(errors), *[None] * 3])
    errors = [_highest_energy_mps(case.signal) - case.speed_mps for case in cases]
    rows.append(["Highest-energy rule", len(cases), len(cases), *_errors(errors), *[None] * 3])
    print_table(
        "Simulated: the signals in modelled-radar, which come from another radar model", _HEADER, rows
    )
    _, walks, measured, speed_mae, _, _, worst_cadence, _ = rows[0]
    return (
        measured == walks
        and float(speed_mae or 0) <= MAX_SPEED_MAE_MPS
        and float(worst_cadence or 0) <= MAX_CADENCE_ERROR_SPM
    )


def _print_own_model(strides: list[CapturedStride]) -> None:
    walks = [stride.walk(_SECONDS) for stride in strides]

    def cases_on(rollator: Rollator) -> list[Case]:
        return [
            Case(radar_signal(walk.motion, _RATE_HZ, rollator, seed), walk.speed_mps, walk.cadence_spm)
            for seed, walk in enumerate(walks)
        ]

    cases = cases_on(Rollator())
    rows = [_score(name, cases, change) for name, change in INPUTS.items()]
    rows.append(_score("Noise 12 dB higher", cases_on(Rollator(noise_v=0.008))))
    rows.append(_score("Radars 0.15 m up", cases_on(Rollator(height_m=0.15))))
    rows.append(_score("Radars 0.40 m up", cases_on(Rollator(height_m=0.40))))
    speeds = f"{min(case.speed_mps for case in cases):.1f} to {max(case.speed_mps for case in cases):.1f} m/s"
    print_table(f"Simulated: Ambula's radar model on captured strides, {speeds}", _HEADER, rows)

    scores = {"contacts": EventScore(0.25), "toe_offs": EventScore(0.25)}
    right_sides: Counter[str] = Counter()
    for walk, case in zip(walks, cases, strict=True):
        result = analyze_signal(case.signal)
        for name, score in scores.items():
            found, true = getattr(result, name), getattr(walk.motion.truth, name)
            pairs = score.add([event.time_s for event in found], [event.time_s for event in true])
            right_sides[name] += sum(found[i].side == true[j].side for i, j in pairs)
    rows = [[name, s.f1, s.timing_ms, right_sides[name] / len(s.errors_s)] for name, s in scores.items()]
    print_table(
        "Simulated: their events, within 0.25 s", ["Events", "F1", "Timing, ms", "Right side"], rows, 2
    )


def _check_patterns(strides: list[CapturedStride]) -> bool:
    tested = [stride for stride in strides if stride.person not in FITTED_PEOPLE]
    random = np.random.default_rng(5)
    rows: list[list[Cell]] = []
    right = 0
    for name, leader in PATTERNS.items():
        named: Counter[str | None] = Counter()
        for stride in tested * WALKS_A_PATTERN:
            walk = stride.walk(_SECONDS, random_style(leader, random))
            signal = radar_signal(walk.motion, _RATE_HZ, seed=int(random.integers(1 << 30)))
            named[analyze_signal(signal).details["gait_pattern"]] += 1
        rows.append([name, *(named[pattern] for pattern in (*PATTERNS, None))])
        right += named[name]
    people = len({stride.person for stride in tested})
    print_table(
        f"Simulated: walks of {people} people not used in fitting", ["Walk", *PATTERNS, "unnamed"], rows
    )
    share = right / (len(PATTERNS) * WALKS_A_PATTERN * len(tested))
    print(f"\n{share:.1%} are named rightly; the target is {MIN_NAMED_SHARE:.0%}.")
    return share >= MIN_NAMED_SHARE


def random_style(leader: str | None, random: np.random.Generator) -> Style:
    """A trailing step is up to a third of the leading one. Regular walks are shortened and slowed as well."""
    pace = random.uniform(0.7, 1.0)
    if leader is None:
        return Style(None, random.uniform(0.5, 1.0), 0.0, pace)
    return Style(leader, random.uniform(0.5, 0.67), random.uniform(0.0, 0.3), pace)


def _score(
    name: str, cases: list[Case], change: Callable[[Signal], Signal] | None = None, window: str | None = None
) -> list[Cell]:
    speeds, cadences, held = [], [], 0
    for case in cases:
        summary = analyze_signal(change(case.signal) if change else case.signal, window).summary
        if summary.speed_mps is not None and summary.cadence_spm is not None:
            speeds.append(summary.speed_mps - case.speed_mps)
            cadences.append(summary.cadence_spm - case.cadence_spm)
            held += abs(speeds[-1]) <= (summary.speed_error_mps or 0)
    return [name, len(cases), len(speeds), *_errors(speeds), *_errors(cadences), held]


def _errors(errors: Sequence[float]) -> list[Cell]:
    return [mean_absolute(errors), max(map(abs, errors), default=None)]


def _held_out_errors_mps(cases: list[Case], people: list[str]) -> list[float]:
    """With the cosine of the sight line fitted afresh, leaving one person out."""
    found = np.array([analyze_signal(case.signal).summary.speed_mps for case in cases], dtype=float)
    true = np.array([case.speed_mps for case in cases])
    errors = []
    for place, person in enumerate(people):
        others = (np.array(people) != person) & np.isfinite(found)
        if others.any() and np.isfinite(found[place]):
            errors.append(float(found[place] * np.mean(true[others] / found[others]) - true[place]))
    return errors


def _highest_energy_mps(signal: Signal) -> float:
    """The published rule: each column's strongest frequency is the leg's velocity. Its mean size."""
    doppler = spectrograms(clean_stretches(signal, list(SIDES))[0], "hann")
    speeds_mps = np.abs(np.fft.fftfreq(doppler.bins, 1 / doppler.span_mps))
    return float(np.mean([speeds_mps[power.argmax(axis=1)] for power in doppler.power.values()]))
